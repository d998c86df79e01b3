"""Each component of the built-in library, against its law."""

from math import atan, cos, exp, pi, sin, sqrt

from modelica_support import ModelicaTest, circuit
from support import ROOT

SIGNALS = [
    ("Step", "", lambda t: 1),
    ("Ramp", ", duration = 0.5", lambda t: min(2 * t, 1)),
    ("Sine", ", f = 0.5, phase = 1", lambda t: sin(pi * t + 1)),
    ("Cosine", ", freqHz = 0.5", lambda t: cos(pi * t)),
    ("ExpSine", ", f = 0.5, damping = 2", lambda t: exp(-2 * t) * sin(pi * t)),
    ("Pulse", ", width = 25, period = 0.8", lambda t: t % 0.8 < 0.2),
    ("Trapezoid", ", rising = 0.1, width = 0.2, falling = 0.3, period = 0.7, nperiod = 2",
     lambda t: max(0, min(t % 0.7 / 0.1, 1, (0.6 - t % 0.7) / 0.3)) * (t < 1.4)),
]


class Electrical(ModelicaTest):
    def check_both(self, body, exact, **options):
        self.check(body, exact, **options)
        self.check(body, exact, "--bondgraph", **options)

    def test_sources(self):
        for name, more, shape in SIGNALS:
            with self.subTest(name):
                def value(t):
                    return 1 + (3 * shape(t - 0.31) if t >= 0.31 else 0)

                shared = f"offset = 1, startTime = 0.31{more}"
                self.check(circuit(f"{name}Voltage V(V = 3, {shared}); {name}Current I(I = 3, {shared}); Resistor R(R = 1);",
                                   "V.p R.p", "R.n I.p", "V.n I.n G.p"), {"V.v": value, "R.i": value})

    def test_one_ports(self):
        def exlin(x, top):
            return exp(x) if x <= top else exp(top) * (1 + x - top)

        for part, law in [
            ("Resistor X(R = 2, alpha = 0.1, T = 310.15)", lambda v: v / 4),
            ("Conductor X(G = 2)", lambda v: 2 * v),
            ("IdealDiode X(Ron = 0.5, Goff = 0.1, Vknee = 0.3)", lambda v: 0.03 + (v - 0.3) * (2 if v > 0.3 else 0.1)),
            ("Diode X(Ids = 0.1, Vt = 0.5, Maxexp = 1, R = 10)", lambda v: 0.1 * (exlin(2 * v, 1) - 1) + v / 10),
            ("ZDiode X(Ids = 0.1, Vt = 0.5, Bv = 0.5, Nbv = 1)",
             lambda v: 0.1 * (exp(2 * v) - 1) - 0.7 * exp(-2 * v - 1) + v / 1e8),
            ("Modelica.Electrical.Analog.Examples.Utilities.NonlinearResistor X(Ga = 1, Gb = 3, Ve = 0.5)",
             lambda v: 3 * v - 2 * max(-0.5, min(v, 0.5))),
            ("IdealClosingSwitch X(Ron = 1, Goff = 0, control = time > 1.1)", lambda v: v * (v > 0.1)),
            ("IdealOpeningSwitch X(Ron = 1, Goff = 0, control = time > 1.1)", lambda v: v * (v < 0.1)),
        ]:
            with self.subTest(part):
                self.check_both(circuit(f"SignalVoltage V(v = time - 1); {part};", "V.p X.p", "V.n X.n G.p"),
                                {"X.i": lambda t: law(t - 1)})

    def test_two_ports(self):
        """Port 1 is fed by t volts through 1 ohm, and port 2 is loaded by 2 ohms."""
        for part, gain in [("IdealTransformer X(n = 2)", 4 / 9), ("Gyrator X(G1 = 1, G2 = 2)", 2 / 5),
                           ("VCV X(gain = 3)", 3), ("VCC X(transConductance = 3)", -6),
                           ("CCV X(transResistance = 3)", 3), ("CCC X(gain = 3)", -6)]:
            with self.subTest(part):
                self.check_both(circuit(f"SignalVoltage V(v = time); Resistor R(R = 1), load(R = 2); {part};",
                                        "V.p R.p", "R.n X.p1", "X.p2 load.p", "V.n X.n1 X.n2 load.n G.p"),
                                {"load.v": lambda t: gain * t})

    def test_mutual_inductance(self):
        self.check_both(circuit("ConstantVoltage V(V = 1); Transformer T(L1 = 2, L2 = 1, M = 1); Resistor R(R = 1);",
                                "V.p T.p1", "T.p2 R.p", "V.n T.n1 T.n2 R.n G.p"), {"R.v": lambda t: (1 - exp(-2 * t)) / 2})

    def test_an_integrating_amplifier(self):
        self.check_both(circuit("ConstantVoltage V(V = 1); Resistor R(R = 2); Capacitor C(C = 1); IdealOpAmp A;",
                                "V.p R.p", "R.n C.p A.n1", "C.n A.p2", "V.n A.p1 A.n2 G.p"), {"A.v2": lambda t: -t / 2})

    def test_a_saturating_inductor(self):
        """With Lnom so, the knee is at Inom, and the flux is i + atan(i)."""
        result = self.check(circuit(f"ConstantVoltage V(V = 1); SaturatingInductor L(Inom = 1, Lnom = {1 + pi / 4}, Lzer = 2, Linf = 1);",
                                    "V.p L.p", "V.n L.n G.p"), {"L.Psi": lambda t: t}, "--vars", "L.Psi,L.i")
        self.assertAlmostEqual(result.last["L.i"] + atan(result.last["L.i"]), 2, delta=1e-6)

    def test_sensors_and_start_values(self):
        self.check_both(circuit("""Capacitor C(C = 4, v(start = 1)); Inductor L(L = 0.25, i(start = 0, fixed = true));
                                   CurrentSensor A; VoltageSensor U; PotentialSensor P;""",
                                "C.p A.p U.n P.p", "A.n L.p", "C.n L.n U.p G.p"),
                        {"A.i": lambda t: 4 * sin(t), "U.v": lambda t: -cos(t), "P.phi": cos})


class Blocks(ModelicaTest):
    def test_each_block(self):
        for block, law in [
            ("Continuous.Integrator b(u = 1, k = 2, y_start = 1)", lambda t: 1 + 2 * t),
            ("Continuous.Integrator b(u = 1, use_reset = true, reset = time > 1.1)", lambda t: t - 1.1 * (t > 1.1)),
            ("Continuous.FirstOrder b(u = 1, k = 2, T = 0.5)", lambda t: 2 - 2 * exp(-2 * t)),
            ("Continuous.FirstOrder b(u = 1, k = 2, T = 0.5, initType = Types.Init.SteadyState)", lambda t: 2),
            ("Continuous.SecondOrder b(u = 1, w = 2, D = 0.5)",
             lambda t: 1 - exp(-t) * (cos(sqrt(3) * t) + sin(sqrt(3) * t) / sqrt(3))),
            ("Math.Add b(u1 = time, u2 = 1, k2 = -2)", lambda t: t - 2),
            ("Math.Product b(u1 = time, u2 = time)", lambda t: t * t),
            ("Nonlinear.Limiter b(u = time - 1, uMax = 0.5)", lambda t: max(-0.5, min(t - 1, 0.5))),
            ("Sources.BooleanPulse b(period = 0.7)", lambda t: t % 0.7 < 0.35),
        ]:
            with self.subTest(block):
                self.check(f"import Modelica.Blocks.*; {block};", {"b.y": law})

    def test_the_example_with_a_loop(self):
        """The amplifier gives min(0.5, 0.75*(1 - y)), and leaves its limit at y = 1/3."""
        for solver in "newton", "secant":
            result = self.qsolve(ROOT / "models/block_loop.mo", "--dq", "1e-6", "--rel", "0", "--loop-solver", solver,
                                 "--tear", "amplifier.y")
            self.assert_follows(result, "plant.y", lambda t: t / 2 if t < 2 / 3 else 1 - 2 / 3 * exp(0.5 - 0.75 * t), 1e-5)


class Examples(ModelicaTest):
    def test_the_bridge_follows_the_mains_without_its_capacitor(self):
        """RC is 1e-7 s, which delays a slope of 3,800 V/s by under 1 mV. The diodes leak as much again."""
        result = self.qsolve(ROOT / "models/bridge_rectifier.mo", "--set", "C.C=1e-9", "--vars", "C.v", "--stop", "0.03")
        self.assert_follows(result, "C.v", lambda t: max(0, abs(12 * sin(100 * pi * t)) - 1.4) / 1.005, 0.03)
