"""Tables as instruments and programs write them, and the ways of interpolating them."""

import math

import support

RAMP = 'input u = table("in.csv", COLUMN)'

# In each of these the column rises from 1 at time 0 to 3 at time 1.
PLAIN = {
    "units": ("CH1", "Time,CH1,CH2\n(s),(V),(V)\n\n0,1,5\n1,3,6\n"),
    "units that stop short": ("flow", "time;flow;state\ns;l/s;\n0;1;on\n1;3;off\n"),
    "a unit that is a name in another case": ("v", "time,v,u\ns,m/s,V\n0,1,9\n1,3,9\n"),
    "units in the names": ("CH1", "Time (s),CH1 (V)\n0,1\n1,3\n"),
    "names that look like units": ("V", "Bench,March\ns,V\n0,1\n1,3\n"),
    "a date for a title": ("y", "2024-02-28,bench\ntime,y\n0,1\n1,3\n"),
    "a time among the titles": ("y", "12:00,start\nRate,10\nx,y\n0,1\n1,3\n"),
    "a title that holds the name": ("a", "a,b\nV,a\n0,1\n1,3\n"),
    "Keysight": ("2", "x-axis,1,2\nsecond,Volt,Volt\n+0.0E+00,5,+1.0E+00\n+1.0E+00,6,+3.0E+00\n"),
    "Tektronix": ("CH2", "Model,MSO\nRecord Length,2\nGating,0% to 100%\nLabel,,\nTIME,CH1,CH2\n0.0e+00,7,1\n1.0e+00,7,3\n"),
    "Tektronix, settings beside": ("CH2", "Record Length,3.0e+00,,  0.0,  1.0,\n,,,  0.5,  2.0,\nSource,CH2,,  1.0,  3.0,\n"),
    "the same by number": (5, '"Record Length",2,"Points",0,1\n"Sample Interval",1,s,1,3\n"Trigger Point",0,"Samples"\n'),
    "Rigol": ("CH1", "X,CH1,Start,Increment,\nSequence,Volt,-5.0e-01,2.5e-01,\n2,1.0,\n4,2.0,\n6,3.0,\n"),
    "Siglent": ("CH1", "Record Length,Analog:2\nSource,CH1\nSecond,Volt\n0,1\n1,3\n"),
    "Campbell": ("Air", '"TOA5","mast","CR","1"\n"TIMESTAMP","RECORD","Air"\n"TS","RN","Deg C"\n"","","Avg"\n'
                        '"2024-06-01 00:00:00",7,1\n"2024-06-01 00:00:01",8,3\n'),
    "a logger started twice": ("y", "time,y\ns,V\n0,1\ntime,y\ns,V\n1,3\n"),
    "a record number and stamps": ("y", "#,Date Time,y\n1,2024/06/01 10:00:00,1\n2,2024/06/01 10:00:01,3\n"),
    "dates beside times": ("y", "Date;Time;y\n31.12.2023;23:59:59,5;1\n01.01.2024;00:00:00,5;3\n"),
    "one date written in any way": ("y", "Date,Time,y\n01/02/24,11:59:59 AM,1\n01/02/24,12:00:00 PM,3\n"),
    "stamps between blanks": ("y", "time y\n2024-02-28 23:59:59 1\n2024-02-29 00:00:00 3\n"),
    "pandas": ("y", ",time,y\n0,0.0,1.0\n1,1.0,3.0\n"),
    "pandas, read back": ("y", ",Unnamed: 0,time,y\n0,0,0.0,1.0\n1,1,1.0,3.0\n"),
    "pandas, times for an index": ("y", ",y\n0.0,1.0\n1.0,3.0\n"),
    "pandas, zones": ("y", ",y\n2024-03-31 01:59:59.750000+01:00,1\n2024-03-31 03:00:00.750000+02:00,3\n"),
    "pandas, durations": ("y", "elapsed,y\n0 days 23:59:59.500000,1\n1 days 00:00:00.500000,3\n"),
    "R": ("y", '"","time","y"\n"1",0,1\n"2",1,3\n'),
    "R, a header one short": ("y", '"time" "y"\n"1" 0 1\n"7" 1 3\n'),
    "ngspice wrdata": (4, " 0.0e+00  9.0e+00  0.0e+00  1.0e+00 \n 1.0e+00  9.0e+00  1.0e+00  3.0e+00 \n"),
    "the same with names": ("v(b)", " time v(a) time v(b) \n 0 9 0 1 \n 1 9 1 3 \n"),
    "ngspice print": ("v(b)", "Circuit: rc\nNo. of Data Rows : 2\n" + "".join(
        f"     rc\n-------\nIndex   time    {name}   \n-------\n0\t0.0e+00\t{first}\t\n\f\n"
        f"Index   time    {name}   \n-------\n1\t1.0e+00\t{last}\t\n\f\n" for name, first, last in (("v(a)", 9, 9), ("v(b)", 1, 3))
    ) + "Total analysis time (seconds) = 0.002\n"),
    "no header": (2, "0,1\n1,3\n"),
    "no header, digits": ("2", "# saved by a script of ours\n0 1\n1 3\n"),
    "a title and no header": (2, "Pump test\n0.0,1.0\n1.0,3.0\n"),
    "Fortran": (2, "  0.0D+00  1.0D+00\n  0.1d1  30D-1\n"),
    "a sweep's rows": ("x", "run,k,time,x\n1,2,0,1\n1,2,1,3\n"),
    "sample numbers": ("x", "sample,x,t\n0,1,0\n1,2,0.5\n2,3,1\n"),
    "stamps behind the reading": ("y", "y,when\n1,2024-06-01T00:00:00\n3,2024-06-01T00:00:01\n"),
    "T is a temperature": ("y", "s,T,y\n0,20,1\n1,30,3\n"),
    "t falls and time does not": ("y", "run,t,time,y\n1,30,0,1\n1,20,1,3\n"),
}

# The same, with what must be said.
REMARKED = {
    "gaps": ("y", 'time,y,z\n0,1,0\n.2,,0\n.4,NaN,0\n.5,NA,0\n.6,"NAN",0\n.7,#N/A,0\n1,3,0\n', "note: .*5 of 7 rows, first in line 3"),
    "a gap at an end": ("1", "x-axis,1\nsecond,Volt\n-1,\n0,1\n1,3\n", "spans only the readings"),
    "settings and no header": (2, "Y Units:,Volt\nPoints:,2\nXInc:,1\nData:\n0,1\n1,3\n", "read from line 5"),
    "words under the header": ("y", "time,y\nwall,probe\n0,1\n1,3\n", "line 2 is taken for a heading"),
    "a damaged row for a header": (2, "O,7\n0,1\n1,3\n", "warning: line 1 .* is taken for its header"),
    "milliseconds": ("A", "Time,A\n(ms),(V)\n0,1\n1,3\n", "are in ms, and are not converted"),
    "an index alone": ("y", "index,y\n0,1\n1,3\n", "warning: .*'index', which only counts"),
    "an index and seconds": ("y", "index,seconds,y\n5,0,1\n6,1,3\n", "column 'seconds', and not 'index'"),
    "two that rise": ("y", "x,time,y\n0,0,1\n0.1,1,3\n", "column 'time', and not 'x'"),
    "seconds behind one that rises": ("y", "x,y,seconds\n0,1,5\n1.0,3,6\n", "warning: .*column 'x', and not 'seconds'"),
    "t is something else": ("y", "hour,t,y\n0,30,1\n1,20,3\n", "column 'hour', and not 't'"),
    "an unnamed index": ("y", ",x,y\n0,0,1\n1,1,3\n", "column 'x', since the first has no name"),
    "bare row numbers": ("y", "time\ty\n1\t0\t1\n2\t1\t3\n", "one cell short"),
}

REFUSED = {
    "two times": ("y", "run,time,t,y\n1,0,0,1\n1,1,2,3\n", "in.csv:1:10: .*columns 2 and 3 could both be the time"),
    "two runs": ("y", "run,time,y\n1,0,1\n1,1,3\n2,0,1\n", "in.csv:4:3: .*keep the rows of one run"),
    "row numbers alone": ("y", ",y\n0,1\n1,3\n", 'add "against 1"'),
    "day or month": ("y", "time,y\n01/02/2024 10:00,1\n", "in.csv:2:1: .*read in one way"),
    "day or month, beside": ("y", "Date,Time,y\n01/02/24,10:00,1\n02/02/24,11:00,3\n", "in.csv:3:1: .*read in one way"),
    "no such day": ("y", "time,y\n2023-02-28,1\n2023-02-29,3\n", "in.csv:3:1: "),
    "one zone": ("y", "time,y\n2024-01-01T00:00Z,1\n2024-01-01T01:00,3\n", "only one has a zone"),
    "midnight": ("y", "time,y\n23:59:59,1\n00:00:00,3\n", "give dates if it passes midnight"),
    "a missing time": ("y", "time,y\n0,1\nNaN,2\n1,3\n", "in.csv:3:1: .*not a finite number"),
    "a bad first row": ("y", "time,y\n0s,1V\n1,3\n", "in.csv:2:1: "),
    "a word before a time": ("y", "time,y\nabout 0,1\n1,3\n", "in.csv:2:1: "),
    "a bad reading": ("y", "time,y\n0,1\n.5,#DIV/0!\n1,3\n", "in.csv:3:4: "),
    "no reading": ("y", "time,y\n0,NA\n1,NA\n", "no number in any row"),
    "decimal commas": ("y", "time,y\n1,1,5\n2,2,5\n", "with decimal commas"),
    "a number that is a name": (2, "x-axis,1,2\n0,1,2\n", 'is called "2"'),
    "a channel that is not there": ("3", "x-axis,1,2\n0,1,2\n", "no column '3'"),
    "a column too far": (3, "0,1\n", "its columns are 1 to 2"),
    "two analyses": ("a", "Index  time  a\n-----\n0 0 1\nIndex  time  b\n-----\n0 0 1\n1 1 1\n", "one analysis to a file"),
}


class Files(support.CommandTest):
    def read_ramp(self, column, text, **options):
        self.write("in.csv", text)
        return self.simulate(RAMP.replace("COLUMN", f'"{column}"' if isinstance(column, str) else str(column)), "--samples", 4, **options)

    def test_every_layout_gives_the_ramp(self):
        for name, (column, text, *remark) in {**PLAIN, **REMARKED}.items():
            with self.subTest(name):
                result = self.read_ramp(column, text)
                self.assert_follows(result, "u", lambda t: 1 + 2 * t, 1e-9)
                self.assertRegex(result.stderr, remark[0] if remark else r"\A\Z")

    def test_what_is_in_doubt_is_refused(self):
        for name, (column, text, complaint) in REFUSED.items():
            with self.subTest(name):
                self.assertRegex(self.read_ramp(column, text, status=2).stderr, complaint)

    def test_stamps_count_leap_days_and_keep_their_fractions(self):
        self.write("in.csv", "time\n1999-12-31T23:59:59.000000001Z\n20000301T000000Z\n2100-03-01 00:00-0130\n")
        times = self.simulate("let y = t", "--at", "in.csv", "--digits", 17).column("time")
        self.assertEqual(times, [0, 60 * 86400 + 1 - 1e-9, (60 + 36524) * 86400 + 5401 - 1e-9])

    def test_the_abscissa_follows_the_argument(self):
        cases = [("x,time,y\n0,0,0\n10,1,1\n", "s", 0.1, r"\A\Z"), ("x,time,y\n0,0,0\n10,1,1\n", "5*t", 0.5, "'x', and not 'time'"),
                 ("x,time,y\n0,0,0\n10,1,1\n", 's/2, "against time"', 0.5, r"\A\Z"), ("x,time,y\n0,0,0\n10,1,1\n", '"against 1"', 0.1, r"\A\Z"),
                 ("sample,time,y\n0,0,0\n1,2,1\n", "t/2", 0.25, r"\A\Z"), ("run,time,y\n1,0,0\n1,2,1\n", "s", 0.5, "'time', and not 'run'"),
                 ("run,time,y\n0,1,0\n2,1,1\n", "s", 0.5, "only counts"), (",x,y\n0,0,0\n1,4,1\n", "s", 0.25, r"\A\Z")]
        for text, arguments, value, remark in cases:
            with self.subTest(text=text, arguments=arguments):
                self.write("in.csv", text)
                result = self.simulate(f'var s; s\' = 1; let u = table("in.csv", "y", {arguments})', "--final")
                self.assertAlmostEqual(result.last["u"], value, delta=1e-9)
                self.assertRegex(result.stderr, remark)

    def test_lists_of_files_and_columns_are_taken_by_element(self):
        self.write("a.csv", "t,p,q\n0,1,2\n")
        self.write("b.csv", "t,p,q\n0,3,4\n")
        model = ('param f[2] = {"a.csv", "b.csv"}; function g(file, column, how) = table(file, column, 0, how)\n'
                 'let u[2] = table(f, {"p", "q"}), v[2] = table({"b.csv", "a.csv"}, "p"), w[k in 1:2] = g("a.csv", k + 1, "steps")')
        self.assertEqual(list(self.simulate(model, "--final").last.values()), [1, 1, 4, 3, 1, 1, 2])


def surface(x, y):
    return 1 + 2 * x - y + 3 * x * y


def triangle(t):
    return 1 - abs(t % 2 - 1)


# Akima's rule is exact for a parabola on even steps, and both kinds of grid for a bilinear function.
MODEL = """
param k = 1
var s, area, z
s' = k
input wave = table("wave.csv", "y", "periodic"), square = table("square.csv", 2, "smooth"), held = table("wave.csv", "y", "steps")
let line = table({0, 1}, {1, 3}, s, "extrapolate"), flat = table2d("map.csv", s, 2 - s/2), curved = table2d("map.csv", s, 2 - s/2, "smooth")
let fixed = table("square.csv", 2, k, "smooth") + table2d("map.csv", k, 1)
area' = wave + square
z' = curved
option stop = 3.9, samples = 13
"""


class Interpolation(support.CommandTest):
    def setUp(self):
        super().setUp()
        self.write("wave.csv", "t,y\n0,0\n1,1\n2,0\n")
        self.write("square.csv", "".join(f"{x},{x * x}\n" for x in range(6)))
        self.write("map.csv", "x\\y,0,1,3\n" + "".join(f"{x},{surface(x, 0)},{surface(x, 1)},{surface(x, 3)}\n" for x in (0, 1, 2.5, 4)))

    def test_every_kind_under_each_family_of_methods(self):
        for method in "auto", "qss2", "qss3", "liqss2", "dopri", "cvode":
            with self.subTest(method):
                result = self.simulate(MODEL, "--method", method, "--dq", 1e-6, "--rel", 1e-6, "--digits", 12)
                exact = {"wave": triangle, "square": lambda t: t * t, "held": lambda t: float(1 <= t < 2), "line": lambda t: 1 + 2 * t,
                         "flat": lambda t: surface(t, 2 - t / 2), "curved": lambda t: surface(t, 2 - t / 2),
                         "z": lambda t: -t + 4.25 * t**2 - t**3 / 2}
                for name, formula in exact.items():
                    self.assert_follows(result, name, formula, 1e-3)
                self.assertAlmostEqual(result.last["area"], 1.995 + 3.9**3 / 3, delta=1e-3)

    def test_the_flat_model_reads_back(self):
        self.write("flat.dae", self.simulate(MODEL, "--show", "flat").stdout)
        for own, flat in zip(self.simulate(MODEL).rows, self.qsolve("flat.dae").rows, strict=True):
            self.assertEqual(own, flat)

    def test_a_sweep_is_analysed_once_and_equals_its_runs(self):
        swept = self.simulate(MODEL, "--sweep", "k=0.3,0.6,0.7", "--final", "--stats")
        for row in swept.rows:
            k = row["k"]
            self.assertAlmostEqual(row["fixed"], k * k + surface(k, 1), delta=1e-5)
            self.assertEqual(row["z"], self.simulate(MODEL, "--set", f"k={k}", "--final").last["z"])
        self.assertRegex(swept.stderr, r"analyses +1\n")

    def test_options_and_points_can_be_swept(self):
        model = 'param how = "linear", top = 1, ys[3] = {0, top, top}; let u = table({0, 2, 4}, ys, how)'
        result = self.simulate(model, "--sweep", "how=linear,steps,monotone", "--sweep", "top=1,2", "--final")
        self.assertEqual(result.column("u"), [0.5, 1, 0, 0, 0.625, 1.25])

    def test_a_smooth_period_has_no_kink(self):
        self.write("sine.csv", "".join(f"{k},{round(math.cos(k * math.pi / 6), 12)}\n" for k in range(13)))
        model = 'let u = table("sine.csv", 2, t - 12, "smooth", "periodic"); option stop = 24, samples = 96'
        result = self.simulate(model)
        self.assert_follows(result, "u", lambda t: math.cos(t * math.pi / 6), 0.01)
        # The crest, where the period ends, mirrors the trough in its middle.
        for u, later in zip(result.column("u"), result.column("u")[24:]):
            self.assertAlmostEqual(u, -later, delta=1e-5)

    def test_the_corner_of_a_grid_may_hold_anything(self):
        for top in ",10,20", "0,10,20", "rpm,10,20", "Map\n,10,20", "rpm,low,high\n,10,20":
            with self.subTest(top):
                self.write("map.csv", f"{top}\n1,1,2\n3,5,8\n")
                model = 'let a = table2d("map.csv", 2*t, 15), b = table2d("map.csv", 9*t, 0), c = table2d("map.csv", 5*t, 10, "extrapolate")'
                self.assertEqual(self.simulate(model, "--final").last, {"time": 1, "a": 4, "b": 5, "c": 9})

    def test_a_folded_grid_is_not_overwritten(self):
        self.assertIn("overwrite", self.simulate('let u = table2d("map.csv", 1, 1)', "-o", "map.csv", status=2).stderr)

    def test_a_model_may_have_its_own_table2d(self):
        self.assertEqual(self.simulate("function table2d(a) = 2*a; let u = table2d(t)", "--final").last["u"], 2)

    def test_faults(self):
        self.write("jump.csv", "t,y,z\n0,0,0\n1,0,1\n1,1,\n")
        faults = {'table("wave.csv", "y", "smoth")': 'no option "smoth"', 'table("wave.csv", "y", "hold", "periodic")': "cannot go with",
                  'table("wave.csv", "y", t, t)': "there is table2d", 'table("wave.csv")': "takes more arguments",
                  'table("wave.csv", t)': "name or number", 'table2d("map.csv", t)': "two inputs",
                  'table2d("map.csv", t, t, "monotone")': "only for tables of one input", 'table2d("wave.csv", t, t)': "wave.csv:1:3: .*axis",
                  'table("jump.csv", "y", "smooth")': "jump.csv:4:1: .*cannot jump", 'table("jump.csv", "z", "periodic")': "first and last rows",
                  "table({0, 1}, {1, 2, 3})": "3 elements", "table({1, 0}, {1, 2})": "go back", "table({0, t}, {1, 2})": "constant array",
                  "table({0, 1}, 2)": "constant array"}
        for call, complaint in faults.items():
            with self.subTest(call):
                self.assertRegex(self.simulate(f"let u = {call}", status=2).stderr, complaint)
