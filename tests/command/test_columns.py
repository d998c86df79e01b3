"""What --vars may name: parameters, derivatives, slices and computed subscripts."""

import math

from modelica_support import FINE, ModelicaTest

ARRAYS = """param N = 4, a[k in 1:N] = 10*k, file = "f"
var u[k in 1:N] = k, w[i in 1:2, j in 1:3] = 10*i + j
for k in 1:N; u[k]' = -u[k]; end
for i in 1:2; for j in 1:3; w[i, j]' = 0; end; end
"""
ROOMS = """model Room parameter Real G = 1; Real T(start = 1); protected parameter Real C = 2*G; equation der(T) = -G*T; end Room;
parameter Integer N = 4; parameter String file = "f"; parameter Boolean on = true; Room room[N](G = 1:N);
Real w[2, 3] = {{11, 12, 13}, {21, 22, 23}}*time; Real 'a b' = time^2;"""
# The errors of the states are some tens of quanta, and no derivative here magnifies them more than tenfold.
CLOSE = 1e-5


class Names(ModelicaTest):
    def test_slices_subscripts_and_parameters(self):
        for names, wanted in [("u[2:3]", {"u[2]": 2, "u[3]": 3}), ("u[N:-2:1]", {"u[4]": 4, "u[2]": 2}),
                              ("u[N],u[N/2],u[min(N, 1)]", {"u[4]": 4, "u[2]": 2, "u[1]": 1}),
                              ("w[2,:]", {"w[2,1]": 21, "w[2,2]": 22, "w[2,3]": 23}), ("w[:, N - 1]", {"w[1,3]": 13, "w[2,3]": 23}),
                              ("N,a", {"N": 4, "a[1]": 10, "a[2]": 20, "a[3]": 30, "a[4]": 40}), ("a[a[2]/10]", {"a[2]": 20}),
                              ("u[1:2]',der(u[N]),N'", {"u[1]'": -1, "u[2]'": -2, "der(u[4])": -4, "N'": 0})]:
            with self.subTest(names):
                result = self.simulate(ARRAYS, "--vars", names, "--samples", 1)
                self.assertEqual(list(result.rows[0].items()), [("time", 0), *wanted.items()])

    def test_the_same_in_modelica(self):
        for names, wanted in [("room[N].G,room[N/2].C,on", {"room[4].G": 4, "room[2].C": 4, "on": 1}),
                              ("room[1:2:end].T'", {"room[1].T'": -1, "room[3].T'": -3}),
                              ("der(w[2,:])", {"der(w[2,1])": 21, "der(w[2,2])": 22, "der(w[2,3])": 23}),
                              ("'a b','a b'''", {"'a b'": 0, "'a b'''": 2})]:
            with self.subTest(names):
                result = self.model(ROOMS, "--vars", names, "--samples", 1)
                self.assertEqual(list(result.rows[0].items()), [("time", 0), *wanted.items()])

    def test_wrong_names_are_refused(self):
        for name, words in [("u[N+1]", "from 1 to 4"), ("u[N/3]", "whole"), ("u[3:2]", "no elements"), ("u[1:0:2]", "step"),
                            ("u[M]", "'M'"), ("u[1", "--vars:1"), ("u[]", "--vars:1"), ("u[u[1]]", "constant"), ("u[1,2]", "index"),
                            ("N[1]", "not an array"), ("file", "string"), ("der(uu)", "'uu'"), ("u" + 9 * "'", "limit")]:
            with self.subTest(name):
                self.assertIn(words, self.simulate(ARRAYS, "--vars", name, status=2).stderr)
        for name, words in [("room[5].T", "from 1 to 4"), ("room[1]", "component"), ("file", "string"), ("room[1].X", "'X'"),
                            ("w[integer(time) + 1, 1]", "before the run"), ("room[", "--vars:1")]:
            with self.subTest(name):
                self.assertIn(words, self.model(ROOMS, "--vars", name, status=2).stderr)

    def test_parameters_are_right_in_every_run_of_a_sweep(self):
        text = "param s = 1, k = uniform(1, 2), twice = 2*k + s\nvar x = 1\nx' = -k*x\noption seed = s\n"
        rows = self.simulate(text, "--sweep", "s=0:9", "--vars", "k,twice,x,x'", "--final", "--digits", 17).rows
        self.assertEqual(len({row["k"] for row in rows}), 10)
        for row in rows:
            self.assertEqual(row["twice"], 2 * row["k"] + row["s"])
            self.assertEqual(row["x'"], -row["k"] * row["x"])
            self.assertAlmostEqual(row["x"], math.exp(-row["k"]), delta=1e-3)

    def test_a_subscript_may_change_with_the_sweep(self):
        result = self.simulate(ARRAYS, "--sweep", "N=2,6", "--vars", "a[N],u[N/2]", "--samples", 1)
        self.assertEqual([(row["a[N]"], row["u[N/2]"]) for row in result.rows[::2]], [(20, 1), (60, 3)])
        self.assertEqual(self.model(ROOMS, "--sweep", "N=2,6", "--vars", "room[end].G", "--final").column("room[end].G"), [2, 6])


class Derivatives(ModelicaTest):
    def assert_columns(self, text, exact):
        result = self.simulate(text, *FINE, "--vars", ",".join(exact))
        for name, value in exact.items():
            self.assert_follows(result, name, value, CLOSE)

    def test_states_formulas_and_inputs(self):
        self.assert_columns("var x = 1\nx'' = -x\nlet y = x^2 + abs(t - 0.51)\ninput u = sin(2*t) + ramp(0.21, 0.71)\ndiscrete d = 1",
                            {"x'": lambda t: -math.sin(t), "der(x')": lambda t: -math.cos(t), "x'''": math.sin, "d'": lambda t: 0,
                             "y'": lambda t: math.copysign(1, t - 0.51) - math.sin(2 * t),
                             "u'": lambda t: 2 * math.cos(2 * t) + 2 * (0.21 < t < 0.71), "u''": lambda t: -4 * math.sin(2 * t)})

    def test_unknowns_of_loops(self):
        """The matrix of the second loop has a pivot that passes through 0."""
        self.assert_columns("var z, a, b\nsinh(z) = t\nsin(3*t)*a + cos(3*t)*b = 1\ncos(3*t)*a - sin(3*t)*b = 0",
                            {"z'": lambda t: (1 + t * t) ** -0.5, "z''": lambda t: -t * (1 + t * t) ** -1.5,
                             "a'": lambda t: 3 * math.cos(3 * t), "b'": lambda t: -3 * math.sin(3 * t)})

    def test_variables_that_a_constraint_ties(self):
        text = "var x = 1, y = 0, u = 0, v = 1, f\nx' = u\ny' = v\nu' = -f*x\nv' = -f*y\nx^2 + y^2 = 1"
        self.assert_columns(text, {"y'": math.cos, "u'": lambda t: -math.cos(t), "x'": lambda t: -math.sin(t)})

    def test_a_column_leaves_the_solution_as_it_is(self):
        chain = "param N = 200, k = 300\nvar u[N] = 0, x = 0\nx' = 1 - x + u[N]\nu[1]' = k*(sign(sin(9*t)) - u[1])\n" \
                "for i in 2:N; u[i]' = k*(u[i - 1] - u[i]); end\nlet y = sum(u)"
        for text, extra in [(chain, "k,u',y''"), ("var x = 2\nx'' = 50*(1 - x^2)*x' - x\nparam k[500] = 1\noption stop = 99", "x'',k")]:
            plain, more = (self.simulate(text, "--vars", names, "--digits", 17, "--samples", 20) for names in ("x", "x," + extra))
            self.assertEqual(plain.column("x"), more.column("x"))
