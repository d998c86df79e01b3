"""The functions that keep digits where plain formulas lose them, round, and extremes of several values."""

import math

from modelica_support import CLOSE, FINE, ModelicaTest

SMOOTH = {"expm1": math.expm1, "log1p": math.log1p, "asinh": math.asinh, "acosh": math.acosh, "atanh": math.atanh, "erfc": math.erfc}


class Functions(ModelicaTest):
    def values(self, x, *formulas):
        lets = "".join(f"let y{k} = {formula}\n" for k, formula in enumerate(formulas))
        return list(self.simulate(f"var x = {x!r}\nx' = 0\n{lets}", "--final", "--digits", 17).last.values())[2:]

    def test_digits_are_kept(self):
        for name, x in [("expm1", 1e-20), ("log1p", -1e-20), ("asinh", -1e9), ("acosh", 1 + 2**-50), ("atanh", 1e-20), ("erfc", 25)]:
            self.assertAlmostEqual(self.values(x, f"{name}(x)")[0] / SMOOTH[name](x), 1, delta=1e-14, msg=name)

    def test_overflows_and_limits(self):
        """exp(x^2) erfc(x) is 1/(x sqrt(pi)) (1 - 1/(2 x^2) + ...), and the next term is below 1e-12."""
        wanted = [1000, 1000 + math.log(2), 1000 + math.log(2), 1, (1 - 5e-7) / (1000 * math.sqrt(math.pi))]
        found = self.values(1000, "log1p(exp(x))", "asinh(exp(x))", "acosh(exp(x))", "expm1(x)/exp(x)", "exp(x^2)*erfc(x)")
        for value, exact in zip(found, wanted, strict=True):
            self.assertAlmostEqual(value / exact, 1, delta=1e-9)
        for value, exact in zip(self.values(0, "x/expm1(x)", "x^2*log1p(x - 1)"), [1, 0], strict=True):
            self.assertAlmostEqual(value, exact, delta=1e-6)

    def test_symbolic_derivatives_integrate_to_the_functions(self):
        shift = {name: 1.2 if name == "acosh" else -0.4 for name in SMOOTH}
        text = "".join(f"var {name}\n{name}' = der({name}(t + {shift[name]}))\n" for name in SMOOTH)
        result = self.simulate(text, *FINE)
        for name, function in SMOOTH.items():
            self.assert_follows(result, name, lambda t: function(t + shift[name]) - function(shift[name]), CLOSE)

    def test_kernels_give_the_same_bits(self):
        text = "var x = 0.3\nx' = expm1(-x) + log1p(x) - asinh(x) + acosh(2 + x) - atanh(x/9) + erfc(x) - noEvent(round(x))"
        outputs = {self.simulate(text, "--method", "qss3", "--digits", 17, "--kernels", mode, env={"XDG_CACHE_HOME": self.folder}).stdout
                   for mode in ("interpreted", "native")}
        self.assertEqual(len(outputs), 1)

    def test_leaving_a_domain_fails(self):
        for formula in ("acosh(2 - t)", "atanh(t)", "log1p(-t)"):
            for method in ("qss2", "dopri"):
                with self.subTest(formula, method=method):
                    self.assertIn("t = ", self.simulate(f"var x\nx' = {formula}", "--stop", 2, "--method", method, status=1).stderr)

    def test_halves_round_away_from_zero(self):
        for x, exact in [(0.5, 1), (-0.5, -1), (2.5, 3), (-2.5, -3), (0.49999999999999994, 0), (-1.4, -1), (2.0**52 + 1, 2.0**52 + 1)]:
            self.assertEqual(self.values(x, "round(x)", "noEvent(round(x))", f"round({x!r})"), 3 * [exact])

    def test_round_has_events(self):
        """Its integral from -2.2 to 1.7 is -2*0.7 - 1 + 1 + 2*0.2, whatever the quantum."""
        for method in ("qss2", "dopri"):
            result = self.simulate("var x\nx' = round(t - 2.2)", "--stop", 3.9, "--dq", 0.1, "--method", method, "--final")
            self.assertAlmostEqual(result.last["x"], -1, delta=1e-9)

    def test_extremes(self):
        text = "param a[3] = {4, -1, 2}, top = max(a)\nlet u[k in 1:5] = k*(k - 6*t)\n" \
               "let p = min(t, 0.6, 1 - t), q = min(u), r = max(a[k]*t + k for k in 1:3), s = max(top, 1, 2)"
        result = self.simulate(text, *FINE)
        for name, exact in {"p": lambda t: min(t, 1 - t), "q": lambda t: min(k * (k - 6 * t) for k in range(1, 6)),
                            "r": lambda t: max(4 * t + 1, 2 * t + 3), "s": lambda t: 4}.items():
            self.assert_follows(result, name, exact, CLOSE)
        for formula, words in [("min()", "1 or more"), ("max(t)", "not an array"), ("max(k for k in 1:0)", "no elements")]:
            self.assertIn(words, self.simulate(f"let y = {formula}", status=2).stderr)

    def test_modelica_has_them_too(self):
        body = " ".join(f"Real y{name} = {name}({1.1 if name == 'acosh' else 0} + time/3);" for name in SMOOTH)
        exact = {f"y{name}": lambda t, name=name: SMOOTH[name](1.1 * (name == "acosh") + t / 3) for name in SMOOTH}
        self.check(body + " Integer n = round(time + 0.01); Real m = max(time, 1, 2 - 3*time);",
                   {**exact, "n": lambda t: math.floor(t + 0.51), "m": lambda t: max(t, 1, 2 - 3 * t)})

    def test_a_models_own_names_come_first(self):
        self.assertEqual(self.values(2, "round(x) + erfc\nparam erfc = 1\nfunction round(a) = 10*a"), [21])
        self.check("function asinh input Real a; output Real b = 10*a; end asinh; Real round = asinh(time);", {"round": lambda t: 10 * t})
