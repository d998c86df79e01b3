"""--set, --sweep and --seed take effect, or say that they cannot."""

import math

from modelica_support import CLOSE, FINE, ModelicaTest
from support import ROOT

NOISY = "param trial = 1, a = 1, k = uniform(1, 2)\nvar x = a\nx' = 0\nwhen sample(0.5, 1) then x := normal(0, 1) end\n" \
        "option seed = trial\n"


class Starts(ModelicaTest):
    def start(self, text, *sets):
        result = self.simulate(text, "--samples", 1, *(word for given in sets for word in ("--set", given)))
        self.assertEqual(result.stderr, "")
        return list(result.rows[0].values())[1:]

    def test_a_derivative(self):
        result = self.simulate("var x\nx'' = -x", *FINE, "--final", "--sweep", "x'=0,1,2")
        for row in result.rows:
            self.assertAlmostEqual(row["x"], row["x'"] * math.sin(1), delta=CLOSE)
        self.check("Real x; equation der(der(x)) = -x;", {"x": lambda t: 3 * math.sin(t)}, "--set", "der(x)=3")
        result = self.simulate("var u[2]\nfor k in 1:2; u[k]''' = 0; end\ninitial u[1]' = 7", *FINE, "--final",
                               "--set", "u[2]'=5", "--set", "u'=1", "--set", "u[1]''=4")
        self.assertAlmostEqual(result.last["u[1]"], 3, delta=CLOSE)
        self.assertAlmostEqual(result.last["u[2]"], 5, delta=CLOSE)

    def test_the_flat_model_says_what_it_leaves_out(self):
        self.assertIn("again", self.simulate("var x\nx'' = -x", "--set", "x'=1", "--show", "flat").stderr)

    def test_a_derivative_without_a_start_value_is_refused(self):
        for name, words in [("x'", "higher derivative"), ("k'", "no variable 'k'"), ("y'", "no variable 'y'")]:
            self.assertIn(words, self.simulate("param k = 1\nvar x\nx' = k", "--set", f"{name}=1", status=2).stderr)

    def test_an_initial_equation_gives_way(self):
        pair = "var x = 1, y = 2\nx' = 0\ny' = 0\n"
        self.assertEqual(self.start(pair + "initial x = 0", "x=5"), [5, 2])
        self.assertEqual(self.start(pair + "initial y = -x", "y=5"), [1, 5])
        self.assertEqual(self.start(pair + "initial y = -x", "x=5"), [5, -5])
        self.assertEqual(self.start(pair + "initial x + y = 9", "y=5"), [4, 5])
        self.assertEqual(self.start("var u[2]\nfor k in 1:2; u[k]' = 0; initial u[k] = k; end", "u[2]=5"), [1, 5])
        swept = self.simulate(pair + "initial x = 1", "--sweep", "x=0:3", "--final", "--vars", "x'")
        self.assertEqual(len(swept.rows), 4)
        self.check("Real x; initial equation x = 1; equation der(x) = -x;", {"x": lambda t: 5 * math.exp(-t)}, "--set", "x=5")

    def test_what_has_no_effect_says_so(self):
        for text, given, words in [("var x\nx' = 1 - x\ninitial x' = 0", "x=5", "no effect"),
                                   ("var x = 1\nx' = 1 - x^2\ninitial x' = 0", "x=-2", "first guess"),
                                   ("var x, y\nx' = y\ny = 1 - x", "y=5", "no effect"),
                                   ("param k = 1\nvar x\nx' = 1", "k=5", "no effect"),
                                   ("discrete d\nvar x\nx' = d\nwhen initial() then d := 1 end", "d=5", "replaces")]:
            for option in ("--set", "--sweep"):
                with self.subTest(text, option=option):
                    self.assertIn(words, self.simulate(text, option, given, "--final").stderr)
        self.assertIn("option stop", self.simulate("param T = 1\nvar x\nx' = 1\noption stop = T", "--sweep", "T=1,2", "--stop", 3).stderr)
        for given in ("k=2", "y=2"):
            self.assertIn("no effect", self.model("parameter Real k = 1; Real y = time;", "--set", given).stderr)

    def test_a_guess_that_chooses_is_silent(self):
        self.assertAlmostEqual(self.start("var z\nz^2 = 4", "z=-1")[0], -2)
        self.assertEqual(self.start("var z\nz = if z > 0 then 1 else -1", "z=1"), [1])
        self.assertEqual(self.start("var u[2]\nu[1] = 0\nu[2]' = 1", "u=3"), [0, 3])
        result = self.model("Boolean on; equation on = pre(on) and time < 2;", "--set", "on=true", "--final")
        self.assertEqual((result.last["on"], result.stderr), (1, ""))

    def test_a_voltage_that_becomes_a_charge_is_silent(self):
        result = self.qsolve(ROOT / "models/pulse_circuit.mo", "--bondgraph", "--set", "C.v=3", "--vars", "C.v", "--samples", 1)
        self.assertEqual((result.rows[0]["C.v"], result.stderr), (3, ""))


class Seeds(ModelicaTest):
    def draws(self, *arguments, text=NOISY):
        return [(row["k"], row["x"]) for row in self.simulate(text, "--final", "--vars", "k,x", *arguments).rows]

    def test_each_seed_gives_other_trials(self):
        sets = [self.draws("--sweep", "trial=1:6", *seed) for seed in ([], ["--seed", 1], ["--seed", 2])]
        self.assertEqual(len({number for trials in sets for trial in trials for number in trial}), 36)
        self.assertEqual(self.draws("--set", "trial=4", "--seed", 2), sets[2][3:4])

    def test_the_seed_may_follow_from_the_trial(self):
        text = NOISY.replace("seed = trial", "seed = f(2)\nparam n = trial + 1\nfunction f(m) = m*n")
        self.assertEqual(len(set(self.draws("--sweep", "trial=1:6", "--seed", 3, text=text))), 6)

    def test_otherwise_it_replaces_the_seed(self):
        self.assertEqual(self.draws("--seed", 5, "--sweep", "a=1,2"), 2 * self.draws("--set", "trial=5"))
