"""The standard library's C functions that qsolve has natively: tables, strings and random generators."""

from math import floor, sin

from modelica_support import ModelicaTest

BLOCKS = "import Modelica.Blocks.Tables.*; import Modelica.Blocks.Sources.*; import Modelica.Blocks.Types.*; "
FILE = "#1\ndouble other(1,2)\n5 6\ndouble ramp(3,2) # a comment\n0, 0\n1;2 # two rows\n  2\t1\n"


def external(name, inputs, outputs, call):
    declarations = "".join(f"input {x}; " for x in inputs) + "".join(f"output {x}; " for x in outputs)
    return f'function {name} {declarations} external "C" {call}; end {name}; '


def curve(table, smoothness="LinearSegments", extrapolation="LastTwoPoints", u="time", name="b"):
    return (f"CombiTable1Ds {name}(table = {table}, smoothness = Smoothness.{smoothness}, "
            f"extrapolation = Extrapolation.{extrapolation}, u = {u}); ")


def hermite(y0, y1, d0, d1, s):
    return y0 + d0 * s + (3 * (y1 - y0) - 2 * d0 - d1) * s**2 + (d0 + d1 - 2 * (y1 - y0)) * s**3


class Tables(ModelicaTest):
    def test_each_smoothness_has_its_slopes_at_the_knots(self):
        # The chords' slopes are 1, 3 and -1. Akima continues them as -3, -1 before and -5, -9 after.
        slopes = {"ContinuousDerivative": (0, 5 / 3, 5 / 3, -3), "ModifiedContinuousDerivative": (0, 11 / 7, 17 / 11, -2.25),
                  "MonotoneContinuousDerivative1": (1, 1.5, 0, -1), "MonotoneContinuousDerivative2": (1, 2, 0, -1)}
        for smoothness, d in slopes.items():
            def value(t, y=(0, 1, 4, 3), d=d):
                u = t - 1
                k = min(max(floor(u), 0), 2)
                return d[0] * u if u < 0 else 3 + d[3] * (u - 3) if u > 3 else hermite(*y[k:k + 2], *d[k:k + 2], u - k)

            with self.subTest(smoothness):
                self.check(BLOCKS + curve("[0, 0; 1, 1; 2, 4; 3, 3]", smoothness, u="time - 1"), {"b.y[1]": value}, stop=5)

    def test_extrapolation(self):
        table, u = "[0, 0; 1, 2; 2, 3]", "time - 3.01"
        inside = lambda x: min(2 * x, x + 1)
        body = (curve(table, u=u, name="a") + curve(table, extrapolation="HoldLastPoint", u=u) +
                curve(table, extrapolation="Periodic", u=u, name="c") + curve(table, "ConstantSegments", "Periodic", u, "d"))
        self.check(BLOCKS + body, {"a.y[1]": lambda t: inside(t - 3.01), "b.y[1]": lambda t: inside(min(max(t - 3.01, 0), 2)),
                                   "c.y[1]": lambda t: inside((t - 3.01) % 2),
                                   "d.y[1]": lambda t: 2 * floor((t - 3.01) % 2)}, stop=8)
        result = self.model(BLOCKS + curve(table, extrapolation="NoExtrapolation"), "--stop", 3, status=1)
        self.assertRegex(result.stderr, "NoExtrapolation.* at t = 2")

    def test_a_time_table_is_integrated_exactly(self):
        body = BLOCKS + """
            CombiTimeTable a(table = [0, 0; 1, 2; 1, 5; 2, 5], timeScale = 0.5, startTime = 0.2, offset = {1});
            CombiTimeTable b(table = [0, 1; 0.1, 0; 0.4, 0], smoothness = Smoothness.ConstantSegments,
                             extrapolation = Extrapolation.Periodic);
            TimeTable c(table = [0, 0; 1, 1]); BooleanTable d(table = {0.3, 0.9, 1.5});
            Real A, B, C, D; equation der(A) = a.y[1]; der(B) = b.y[1]; der(C) = c.y; der(D) = if d.y then 1 else 0;"""
        for method in ("qss3", "cvode"):
            self.check_end(body, {"A": 2 + 0.5 + 5 * 1.3, "B": 0.5, "C": 2, "D": 1.1}, "--method", method)

    def test_two_inputs(self):
        def grid(f):
            rows = [[0, -1, 0, 0.5, 2]] + [[x] + [f(x, y) for y in (-1, 0, 0.5, 2)] for x in (-2, -1, 1, 2.5, 3)]
            return str(rows).replace("[", "{").replace("]", "}")

        # Both rules are exact for a function that is linear in each input, outside the table too.
        plane = lambda x, y: 1 + 2 * x - y + 3 * x * y
        for smoothness in ("LinearSegments", "ContinuousDerivative"):
            self.check(BLOCKS + f"CombiTable2Ds b(table = {grid(plane)}, smoothness = Smoothness.{smoothness}, "
                       "u1 = 4*time - 3.5, u2 = 3*sin(5*time));", {"b.y": lambda t: plane(4 * t - 3.5, 3 * sin(5 * t))})
        self.check(BLOCKS + "CombiTable2Dv b(table = [0, 0, 1; 0, 1, 2; 1, 3, 4], smoothness = Smoothness.ConstantSegments, "
                   "extrapolation = Extrapolation.HoldLastPoint, u1 = {time - 0.01}, u2 = {time - 0.51});",
                   {"b.y[1]": lambda t: 1 + 2 * (t > 1.01) + (t > 1.51)})
        # Akima's slopes are those of a parabola on an even grid, and so is the whole surface.
        bowl = str([[0, 0, 1, 2, 3]] + [[x] + [x * x * y * y for y in range(4)] for x in range(4)])
        self.check(BLOCKS + f"CombiTable2Ds b(table = {bowl.replace('[', '{').replace(']', '}')}, u1 = 1.5*time, u2 = 3 - time, "
                   "smoothness = Smoothness.ContinuousDerivative);", {"b.y": lambda t: (1.5 * t * (3 - t))**2})

    def test_an_external_object_and_its_derivatives(self):
        before = """class Curve extends ExternalObject;
              function constructor input Real table[:, :]; output Curve curve;
                external "C" curve = ModelicaStandardTables_CombiTable1D_init2("NoName", "NoName", table, size(table, 1),
                  size(table, 2), {2}, 1, 2, 2, false);
              end constructor;
              function destructor input Curve curve; external "C" ModelicaStandardTables_CombiTable1D_close(curve);
              end destructor;
            end Curve; """
        prefix = "y = ModelicaStandardTables_CombiTable1D_"
        before += external("slope", ["Curve c", "Real u, du"], ["Real y"], prefix + "getDerValue(c, 1, u, du)")
        before += external("bend", ["Curve c", "Real u, du, d2u"], ["Real y"], prefix + "getDer2Value(c, 1, u, du, d2u)")
        before += external("top", ["Curve c"], ["Real y"], prefix + "maximumAbscissa(c)")
        self.check("Curve c = Curve([0, 0; 1, 1; 2, 4; 3, 9]); Real a = slope(c, time, 3), b = bend(c, time, 3, 5), m = top(c);",
                   {"a": lambda t: 6 * t, "b": lambda t: 18 + 10 * t, "m": 3}, before=before)

    def from_file(self, name, table="ramp", more=""):
        return BLOCKS + (f'CombiTimeTable b(tableOnFile = true, tableName = "{table}", columns = {{2}}{more}, '
                         f'fileName = Modelica.Utilities.Files.loadResource("{name}"));')

    def test_files_in_any_encoding(self):
        for content in (FILE.encode(), FILE.replace("\n", "\r\n").encode("utf-16"), FILE.replace("\n", "\r").encode("utf-8-sig")):
            self.write("t.txt", content)
            self.check(self.from_file("t.txt"), {"b.y[1]": lambda t: min(2 * t, 3 - t)})
        self.write("t.csv", "t;y\n0; 0\n1;\"2\";\n\n2;1\n")
        self.check(self.from_file("t.csv", more=', delimiter = ";", nHeaderLines = 1'), {"b.y[1]": lambda t: min(2 * t, 3 - t)})

    def test_faults_in_a_file_have_their_place(self):
        for old, new, message in [("#1", "", "t.txt:2:1: .*'#1'"), ("ramp", "rampe", "no table 'ramp'.*rampe"),
                                  ("1;2", "1;x", "t.txt:6:3: .*number"), ("1;2", "1;2,5", "t.txt:4:12: .*decimal mark"),
                                  ("(3,2)", "(4,2)", "need 8 numbers, but 6"), ("(3,2)", "(3)", "rows and columns"),
                                  ("1;2", "3;2", "t.txt:7:3: .*must increase")]:
            with self.subTest(new):
                self.write("t.txt", FILE.replace(old, new))
                self.assertRegex(self.model(self.from_file("t.txt"), status=2).stderr, message)

    def test_refusals(self):
        for body, message in [(self.from_file("none.txt"), "none.txt"), (self.from_file("t.mat"), "MATLAB"),
                              (BLOCKS + curve("[0, 0; 0, 1]"), "must increase"), (BLOCKS + "CombiTimeTable b;", "empty"),
                              (BLOCKS + "CombiTimeTable b(table = [0, 1], columns = {3});", "none is number 3")]:
            with self.subTest(message):
                self.assertRegex(self.model(body, status=2).stderr, message)


class Strings(ModelicaTest):
    def test_each_function(self):
        text, scan = ["String s"], ["String s", "Integer i"]
        before = (external("length", text, ["Integer n"], "n = ModelicaStrings_length(s)") +
                  external("hash", text, ["Integer n"], "n = ModelicaStrings_hashString(s)") +
                  external("part", scan + ["Integer j"], ["String r"], "r = ModelicaStrings_substring(s, i, j)") +
                  external("order", ["String a, b", "Boolean c"], ["Integer n"], "n = ModelicaStrings_compare(a, b, c)") +
                  external("skip", scan, ["Integer n"], "n = ModelicaStrings_skipWhiteSpace(s, i)") +
                  external("real", scan, ["Real r", "Integer n"], "ModelicaStrings_scanReal(s, i, false, n, r)") +
                  external("whole", scan, ["Integer n", "Integer r"], "ModelicaStrings_scanInteger(s, i, false, n, r)") +
                  external("word", scan, ["String r", "Integer n"], "ModelicaStrings_scanIdentifier(s, i, n, r)") +
                  external("quoted", scan, ["String r", "Integer n"], "ModelicaStrings_scanString(s, i, n, r)") +
                  "model Named Integer seed = hash(getInstanceName()); end Named; ")
        values = {'length(part("abcdef", 2, 4))': 3, 'order("a", "B", true)': 3, 'order("a", "B", false)': 1,
                  'skip("a  b", 2)': 4, 'real("x -1.5e1,", 2)': -15, 'real("1e", 1)': 0, 'whole(" 12 ", 1)': 4,
                  'whole("1.5", 1)': 1, 'length(word(" a_1+", 1))': 3, 'length(quoted(" \\"ab\\" c", 1))': 2, 'skip("a", 9)': 9}
        body = "Named noise; " + "".join(f"Real x{k} = {call}; " for k, call in enumerate(values))
        # The hash is that which the library's own C gives for "M.noise".
        self.check_end(body, {"noise.seed": 533995947, **{f"x{k}": x for k, x in enumerate(values.values())}}, before=before)
        self.assertIn("no substring", self.model('Real x = length(part("ab", 1, 3));', before=before, status=2).stderr)


class Generators(ModelicaTest):
    # The twentieth draw from the state below, by the library's own C.
    DRAWS = {"64star": (2, 0.6977520205678095), "128plus": (4, 0.12526164783739846), "1024star": (33, 0.8413582513701905)}

    def parts(self, name):
        size = self.DRAWS[name][0]
        return (external("draw", [f"Integer s[{size}]"], ["Real r", f"Integer t[{size}]"], f"ModelicaRandom_xorshift{name}(s, t, r)"),
                f"{{(if mod(i, 2) == 0 then 1 else -1)*(i*7919 + seed) for i in 1:{size}}}")

    def test_sequences_in_a_when(self):
        for name, (size, last) in self.DRAWS.items():
            before, state = self.parts(name)
            with self.subTest(name):
                self.check_end(f"""parameter Integer seed(fixed = false); Integer s[{size}]; discrete Real r;
                    initial equation seed = 12345; (r, s) = draw({state});
                    equation when sample(0, 0.1) then (r, s) = draw(pre(s)); end when;""", {"r": last}, stop=1.85, before=before)

    def test_the_initial_equations_see_a_first_draw(self):
        before, state = self.parts("64star")
        result = self.check_end(f"""parameter Integer seed(fixed = false); discrete Real r; Real x, miss = x - draw({state.replace("seed", "7")});
            initial equation seed = 7; r = draw({state}); der(x) = 0;
            equation when time > 9 then r = 0; end when; der(x) = r - x;""", {"miss": 0}, stop=0.1, before=before)
        self.assertEqual(result.stderr, "")

    def test_the_impure_generator(self):
        before = (external("set", ["Integer s[33]"], [], "ModelicaRandom_setInternalState_xorshift1024star(s, 33, 1)") +
                  external("next", [], ["Real r"], "r = ModelicaRandom_impureRandom_xorshift1024star(1)"))
        draws = "constant Integer seed = 12345; discrete Real a, b; algorithm when sample(0, 0.1) then a := next(); b := next(); end when;"
        self.check_end(f"{draws} initial algorithm set({self.parts('1024star')[1]});", {"b": self.DRAWS["1024star"][1]},
                       stop=0.95, before=before)
        self.check_end(f"""parameter Real early[2](each fixed = false); {draws} initial equation early = {{next(), next()}};
                       initial algorithm set({self.parts('1024star')[1]});""", {"b": self.DRAWS["1024star"][1]},
                       stop=0.85, before=before)
        self.assertIn("initializeImpureRandom", self.model(draws, before=before, status=2).stderr)

    def test_a_state_that_moves_is_refused(self):
        result = self.model("Real r = draw({1, integer(time)});", before=self.parts("64star")[0], status=2)
        self.assertIn("only in a 'when'", result.stderr)

    def test_the_start_sees_a_chain_of_first_values(self):
        self.check_end("""discrete Real a, b; Real x; initial equation a = 3; b = 2*a; der(x) = 0;
                       equation when time > 9 then a = 0; b = 0; end when; der(x) = b - x;""", {"x": 6})

    def test_a_sample_at_the_start_follows_initial(self):
        self.check_end("Integer n; equation when initial() then n = 10; elsewhen sample(0, 1) then n = pre(n) + 1; end when;",
                       {"n": 11}, stop=0.5)
