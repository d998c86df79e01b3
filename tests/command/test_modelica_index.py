"""Circuits and mechanisms whose states are not simply the variables under der()."""

import re
from math import exp

from modelica_support import FINE, ModelicaTest, circuit

STEP = "StepVoltage V(V = 1, startTime = 0.5);"
PENDULUM = """Real x(start = 0.6), y(start = -0.8), vx, vy, F;
equation der(x) = vx; der(y) = vy; der(vx) = -F*x; der(vy) = -F*y - 9.81; x^2 + y^2 = 1;"""


class DependentStorage(ModelicaTest):
    def check_both(self, body, exact):
        for more in ((), ("--bondgraph",)):
            with self.subTest(more):
                self.check(body, exact, *more)

    def test_a_step_divides_between_capacitors(self):
        body = circuit(STEP + "Capacitor A(C = 1), B(C = 3); Resistor R(R = 1);",
                       "V.p A.p", "A.n B.p R.p", "V.n B.n R.n G.p")
        self.check_both(body, {"B.v": lambda t: (t >= 0.5) * exp(-(t - 0.5) / 4) / 4})

    def test_a_perfectly_coupled_transformer_keeps_its_flux(self):
        body = circuit(STEP + "Resistor A(R = 1), B(R = 1); Transformer T(L1 = 1, L2 = 1, M = 1);",
                       "V.p A.p", "A.n T.p1", "T.p2 B.p", "V.n T.n1 T.n2 B.n G.p")
        self.check_both(body, {"B.v": lambda t: (t >= 0.5) * exp(-(t - 0.5) / 2) / 2})

    def test_many_capacitors_side_by_side_are_one(self):
        """So many that the matching takes its second method."""
        body = circuit("ConstantVoltage V(V = 1); Resistor R(R = 1); Capacitor C[500](each C = 1/500);",
                       "V.p R.p", "V.n G.p")
        body += "for k in 1:500 loop connect(R.n, C[k].p); connect(C[k].n, G.p); end for;"
        self.check_end(body, {"R.v": exp(-2)})

    def test_causality_of_a_transformer_inside_a_loop(self):
        """The windings are in series, so the capacitor's voltage is a multiple of the source's."""
        body = circuit(STEP + "Capacitor C(C = 1); IdealTransformer T(n = 2);",
                       "V.p T.p1", "T.n1 T.p2 C.p", "V.n T.n2 C.n G.p")
        drawing = self.model(body, "--show", "bondgraph").stdout
        self.assertIn(r"C: C\nderivative causality", drawing)
        self.assertNotIn("conflict", drawing)


class Diodes(ModelicaTest):
    def test_a_loop_starts_far_from_its_guess(self):
        """Both block, but for 4e-5 A near the Zener's knee, so the two resistors divide the source."""
        body = circuit("""ConstantVoltage V(V = -5); Resistor r(R = 2), A(R = 98), B(R = 10);
                          ZDiode Z(Vt = 0.027); Diode D(Vt = 0.056);""",
                       "V.p r.p", "r.n A.p B.p D.p", "B.n Z.p", "V.n A.n Z.n D.n G.p")
        self.assertAlmostEqual(self.model(body, "--final", "--vars", "A.v").last["A.v"], -4.9, delta=1e-3)

    def test_time_stepping_sees_a_diode_turn_on(self):
        """mliqss2 at rel 1e-4 and cvode at 1e-9 agree on -0.1216; a stale Jacobian gives twice that."""
        body = circuit("""PulseVoltage V(V = 10, offset = -5, period = 0.02, width = 40); IdealDiode I(Vknee = 0.412);
                          Resistor r(R = 2), A(R = 81.3), B(R = 67), E(R = 79.3); Diode D(Vt = 0.0216);
                          Inductor L(L = 0.037), K(L = 0.0333); Capacitor C(C = 0.000596);""",
                       "G.p V.n I.n A.n L.n E.n", "r.n I.p E.p K.p", "A.p D.n", "D.p B.p L.p C.p", "B.n C.n K.n", "V.p r.p")
        for method in ("auto", "bdf"):
            result = self.model(body, "--final", "--stop", 0.0533, "--vars", "L.i", "--method", method)
            self.assertAlmostEqual(result.last["L.i"], -0.1216, delta=1e-3, msg=method)


class ChosenStates(ModelicaTest):
    def test_reinit_of_an_alias(self):
        self.check_end("Real x(start = 1), w = 2*x + 1; equation der(x) = 1; when x > 2.5 then reinit(w, 1); end when;",
                       {"x": 0.5})

    def test_reinit_of_a_voltage_whose_charge_is_the_state(self):
        body = circuit("ConstantCurrent S(I = 2); Capacitor C(C = 2);", "S.n C.p", "S.p C.n G.p")
        self.check_end(body + "when C.v > 0.6 then reinit(C.v, 0); end when;", {"C.v": 0.2}, "--bondgraph")

    def test_projected_variables_count_as_states(self):
        result = self.model(PENDULUM, "--trace", "--vars", "x", "--rel", "1e-4", "--dq", "x=1e-3", "--no-check")
        self.assertEqual(result.stderr, "")
        self.assertGreater(len(re.findall(r",x~,", result.stdout)), 10)

    def test_the_flat_text_keeps_the_order_of_events(self):
        body = """Real x(start = 1), y = 2*u + x; discrete Real u, w; equation der(x) = -u;
                  when sample(0, 0.1) then u = x; end when; when sample(0, 0.1) then w = y; end when;"""
        flat = self.model(body, "--show", "flat").stdout
        self.assertAlmostEqual(self.simulate(flat, *FINE, "--final").last["w"], 3 * 0.9**10, delta=1e-6)
