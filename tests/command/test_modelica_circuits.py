"""The checks on circuits, and their bond graphs."""

import random
import re
from math import exp

from modelica_support import FINE, ModelicaTest, circuit
from support import ROOT

RC = "ConstantVoltage V(V = 1); Resistor R(R = 1); Capacitor C(C = 2);"


def charging(t):
    return 1 - exp(-t / 2)


class Rectifiers(ModelicaTest):
    def test_a_bridge_behind_a_small_resistance_does_not_leak(self):
        parts = """SineVoltage V(V = 6.2, f = 50); Resistor Rs(R = 0.002), R(R = 270); Capacitor C(C = 2.9e-4);
                   IdealDiode D1, D2(Ron = 1e-3), D3, D4(Ron = 1e-3);"""
        body = circuit(parts, "V.p Rs.p", "Rs.n D1.p D3.n", "V.n D2.p D4.n", "D1.n D2.n C.p R.p", "D3.p D4.p C.n R.n G.p")
        # From the second peak on, the capacitor drains through R and two of the diodes' 1e-5 S in parallel.
        drained = 6.195 * exp(-(0.02 - 0.01513) * (1 / 270 + 1e-5) / 2.9e-4)
        self.assertAlmostEqual(self.model(body, "--stop", 0.02, "--final").last["C.v"], drained, delta=0.01)


class Checks(ModelicaTest):
    def test_a_sound_circuit_is_silent(self):
        self.assertEqual(self.check(circuit(RC, "V.p R.p", "R.n C.p", "C.n V.n G.p"), {"C.v": charging}).stderr, "")

    def test_errors(self):
        for node, message in [("R.p R.p", "'R.p' is connected to itself"), ("R.p C.plus", "no pin or component 'plus'"),
                              ("R.p D.p", "unknown name 'D'"), ("R.p C.v", "'C.v' is not a pin")]:
            self.assertRegex(self.model(circuit(RC, node), status=2).stderr, rf"m\.mo:3:\d+: error: .*{message}")

    def test_two_grounds_on_one_node(self):
        self.assertIn("another ground", self.model(circuit(RC + "Ground H;", "V.n G.p H.p"), status=2).stderr)

    def test_a_circuit_without_states_shows_its_variables(self):
        body = circuit("ConstantVoltage V(V = 1); Resistor R(R = 4);", "V.p R.p", "V.n R.n G.p")
        self.assertEqual(self.model(body).last["R.i"], 0.25)

    def test_an_open_pin_carries_no_current(self):
        body = circuit(RC + "Resistor X(R = 1);", "V.p R.p", "R.n C.p X.p", "C.n V.n G.p")
        for more in (), ("--bondgraph",):
            self.assertIn("m.mo:2: warning: pin 'X.n' is not connected", self.check(body, {"X.n.v": charging}, *more).stderr)

    def test_no_source(self):
        body = circuit("Resistor R(R = 1); Capacitor C(C = 1, v(start = 1));", "R.p C.p", "R.n C.n G.p")
        self.assertIn("no source", self.check(body, {"C.v": lambda t: exp(-t)}).stderr)

    def test_each_island_is_grounded(self):
        body = circuit(RC + "IdealTransformer T(n = 1);", "V.p T.p1", "V.n T.n1", "T.p2 R.p", "R.n C.p", "C.n T.n2")
        for more in (), ("--bondgraph",):
            self.assertEqual(self.check(body, {"C.v": charging, "V.n.v": 0}, *more).stderr.count("no ground"), 2)

    def test_parts_inside_parts(self):
        body = circuit("""model Section PositivePin a; NegativePin b; Resistor R(R = 1); Capacitor C(C = 2);
                          equation connect(a, R.p); connect(R.n, C.p); connect(C.n, b); end Section;
                          ConstantVoltage V(V = 1); Section s;""", "V.p s.a", "s.b V.n G.p")
        for more in (), ("--bondgraph",):
            self.check(body, {"s.C.v": charging, "s.a.v": 1, "s.b.i": lambda t: charging(t) - 1, "G.p.i": 0}, *more)

    def test_a_long_ladder_shares_its_kernels(self):
        body = circuit("parameter Integer N = 5; StepVoltage V(V = 1); Resistor R[N](each R = 1); Capacitor C[N](each C = 1);",
                       "V.p R[1].p", "V.n G.p") + """
            connect(R.n, C.p); connect(R[1:N - 1].n, R[2:N].p); for k in 1:N loop connect(C[k].n, G.p); end for;"""
        short, long = (self.model(body, "--show", "c", "--set", f"N={count}").stdout for count in (50, 2000))
        self.assertLess(len(long), 2 * len(short))
        # The far end has hardly moved, but an array of components counts as one variable.
        self.assertEqual(self.model(body, "--final", "--set", "N=50").stderr, "")


def random_network(generator):
    """A tree of elements with some more across it, so that loops and dependent storages come by themselves."""
    count = generator.randint(3, 5)
    pairs = [(node, generator.randrange(node)) for node in range(1, count)]
    pairs += [generator.sample(range(count), 2) for _ in range(generator.randint(2, 4))]
    nodes = [["G.p", "V.n", "feed.n"], ["feed.p", "I.p", "inner_R.n"], *([] for _ in range(count - 2)), ["V.p", "inner_R.p"]]
    nodes[0].append("I.n")
    parts = "SineVoltage V(V = 1, f = 0.3); RampCurrent I(I = 1, duration = 1); Resistor inner_R(R = 1), feed(R = 2);"
    for index, pair in enumerate(pairs):
        kind, letter = generator.choice([("Resistor", "R"), ("Inductor", "L"), ("Capacitor", "C")])
        parts += f" {kind} X{index}({letter} = {generator.uniform(0.5, 2):.3f});"
        for node, pin in zip(generator.sample(list(pair), 2), "pn"):
            nodes[node].append(f"X{index}.{pin}")
    names = [f"X{index}.{name}" for index in range(len(pairs)) for name in ("v", "i", "p.v", "n.v")]
    return circuit(parts, *map(" ".join, nodes)), names


class BondGraphs(ModelicaTest):
    def strokes(self, text):
        """Each bond as (from, to, the end that has the stroke), with elements by name and junctions by kind."""
        labels = {key: label.split(": ")[-1] for key, label in re.findall(r'(\w+) \[label="([^"\\]*)', text)}
        bonds = re.findall(r"(\w+) -> (\w+) \[arrowhead=(\w+)", text)
        return sorted((labels[a], labels[b], labels[b if head.startswith("tee") else a]) for a, b, head in bonds)

    def test_the_graph_of_the_example(self):
        text = self.qsolve(ROOT / "models/pulse_circuit.mo", "--show", "bondgraph").stdout
        self.assertEqual(self.strokes(text), sorted([
            ("V", "1", "1"), ("1", "R1", "1"), ("1", "0", "0"), ("0", "I1", "I1"), ("0", "1", "1"),
            ("1", "I2", "I2"), ("1", "0", "1"), ("0", "R2", "R2"), ("0", "C", "0")]))
        self.assertNotIn("red", text)

    def test_causality_passes_through_a_gyrator(self):
        body = circuit("ConstantVoltage V(V = 1); Inductor L(L = 1); IdealGyrator Y(G = 1); Resistor R(R = 1);",
                       "V.p L.p", "L.n Y.p1", "Y.p2 R.p", "V.n Y.n1 Y.n2 R.n G.p")
        self.assertEqual(self.strokes(self.model(body, "--show", "bondgraph").stdout),
                         [("1", "L", "L"), ("1", "Y", "1"), ("V", "1", "1"), ("Y", "R", "R")])

    def test_labels(self):
        for extra, nodes, label in [
            ("Capacitor X(C = 1);", ("V.p R.p", "R.n C.p X.p", "V.n C.n X.n G.p"), r"C: X\nderivative causality"),
            ("Resistor X(R = 1);", ("V.p R.p", "R.n X.p", "X.n C.p", "V.n C.n G.p"), r"R: R\nalgebraic loop"),
            ("StepVoltage X(V = 1);", ("V.p R.p X.p", "R.n C.p", "V.n C.n X.n G.p"), r"Se: X\ncausal conflict"),
        ]:
            text = self.model(circuit(RC + extra, *nodes), "--show", "bondgraph").stdout
            self.assertIn(label, text)
            self.assertEqual(text.count("fontcolor=red"), 1)

    def test_a_name_stays_text(self):
        body = circuit("""ConstantVoltage V(V = 1); Resistor 'a"]b'(R = 1);""", """V.p 'a"]b'.p""", """V.n 'a"]b'.n G.p""")
        self.assertIn(r'''"R: 'a\"]b'"''', self.model(body, "--show", "bondgraph").stdout)

    def test_charges_are_the_states(self):
        result = self.model(circuit(RC, "V.p R.p", "R.n C.p", "C.n V.n G.p"), *FINE, "--bondgraph", "--set", "C.v=0.5")
        self.assertEqual(result.header, ["time", "C.q"])
        self.assert_follows(result, "C.q", lambda t: 2 - exp(-t / 2), 1e-6)

    def test_what_is_no_circuit_is_refused(self):
        self.assertIn("no bond graph", self.model("Real x = 1;", "--bondgraph", status=2).stderr)
        body = circuit("model Own Pin p; equation p.v = 1; end Own; Own own; Resistor R(R = 1);", "own.p R.p", "R.n G.p")
        self.assertIn("'own' has no bond graph", self.model(body, "--show", "bondgraph", status=2).stderr)

    def test_both_formulations_agree_on_random_networks(self):
        """The networks are passive, with elements near 1, so each run stays within some hundred quanta of the truth."""
        for seed in range(12):
            body, names = random_network(random.Random(seed))
            with self.subTest(seed=seed):
                plain, bonded = (self.model(body, *FINE, "--stop", 3, "--vars", ",".join(names), *more)
                                 for more in ((), ("--bondgraph",)))
                for one, other in zip(plain.rows, bonded.rows, strict=True):
                    for name in names:
                        self.assertAlmostEqual(one[name], other[name], delta=1e-5, msg=name)
                drawing = self.model(body, "--show", "bondgraph").stdout
                integral = len(re.findall(r'label="[CI]: \w+"', drawing))
                self.assertEqual(integral, len(self.model(body, "--show", "structure-json").json["states"]))
