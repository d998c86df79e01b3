"""Writes Modelica models for the tests."""

from support import CommandTest

IMPORTS = "".join(f"import Modelica.Electrical.Analog.{package}.*; "
                  for package in ("Basic", "Ideal", "Sources", "Sensors", "Semiconductors", "Interfaces"))
# The models decay or run for a few time constants, so the error stays within some tens of these quanta.
FINE = ("--method", "qss3", "--dq", "1e-8", "--rel", "0", "--samples", "37")
CLOSE = 1e-6


def circuit(parts, *nodes):
    """Each node is a string of the pins that meet there. G is a Ground."""
    links = " ".join(f"connect({pins[0]}, {pin});" for pins in map(str.split, nodes) for pin in pins[1:])
    ground = "Ground G;" if any("G.p" in node.split() for node in nodes) else ""
    return f"{IMPORTS}{ground}\n{parts}\nequation {links}"


class ModelicaTest(CommandTest):
    def model(self, body, *arguments, before="", **options):
        return self.simulate(f"{before}model M {body}\nend M;\n", *arguments, name="m.mo", **options)

    def check(self, body, exact, *arguments, stop=2, tolerance=CLOSE, **options):
        """`exact` has a function of time, or a constant, for each variable."""
        result = self.model(body, *FINE, "--stop", stop, "--vars", ",".join(exact), *arguments, **options)
        for name, value in exact.items():
            self.assert_follows(result, name, value if callable(value) else lambda _, value=value: value, tolerance)
        return result

    def check_end(self, body, exact, *arguments, stop=2, **options):
        result = self.model(body, *FINE, "--final", "--stop", stop, "--vars", ",".join(exact), *arguments, **options)
        for name, value in exact.items():
            self.assertAlmostEqual(result.last[name], value, delta=CLOSE, msg=name)
        return result
