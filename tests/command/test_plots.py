"""--plot, with --against, --view and --log."""

import math
import re
from xml.etree import ElementTree

import support

DECAY = "param k = 1\nvar x = 1\nx' = -k*x\nlet y_z = 2*x\n"
CIRCLE = "var x = 1, v\nx' = v; v' = -x\n"
ROD = "param N = 30, k = 1\nvar u[i in 1:N] = i\nlet place[i in 1:N] = i^2\nfor i in 1:N; u[i]' = -k*u[i] end\n"
PLATE = "let T[i in 1:4, j in 1:3] = 10*i + j + time\n"


class PlotTest(support.CommandTest):
    def labels(self, *arguments, model=DECAY, name="model.dae"):
        self.assertEqual(self.simulate(model, "--plot=p.svg", *arguments, name=name).stdout, "")
        texts = ElementTree.parse(self.folder / "p.svg").iter("{http://www.w3.org/2000/svg}text")
        return {"".join(text.itertext()).strip() for text in texts}

    def script(self, model, *arguments):
        """What gnuplot is given, from a stand-in that copies it."""
        self.write("bin/gnuplot", "#!/bin/sh\nexec cat\n").chmod(0o755)
        path = f"{self.folder / 'bin'}:{self.environment()['PATH']}"
        self.notes = self.simulate(model, "--plot=p.svg", *arguments, env={"PATH": path}).stderr
        return self.read("p.svg")

    def series(self, model, *arguments, log=""):
        """Points by title, as a reader would take them from the ticks."""
        script = self.script(model, *arguments, *(["--log", log] if log else []))
        x, y = (reader(script, axis, axis in log) for axis in "xy")
        _, command, data = re.split(r"(?m)^(plot .*)\n", script)
        return {title: [(x(line.split()[0]), y(line.split()[1])) for line in block.splitlines() if line]
                for title, block in zip(re.findall(r'title "(.*?)"', command), data.split("e\n"))}

    def assert_on(self, points, exact, tolerance=1e-3):
        self.assertTrue(points)
        for x, y in points:
            self.assertAlmostEqual(y, exact(x), delta=tolerance * abs(exact(x)), msg=f"at {x}")


def reader(script, axis, is_logarithmic=False):
    ticks = re.findall(r'"([^"]+)" ([\d.]+) 0', re.search(rf"(?m)^set {axis}tics .*", script)[0])
    (low, start), (high, end) = ((float(label), float(place)) for label, place in (ticks[0], ticks[-1]))

    def value(place):
        share = (float(place) - start) / (end - start)
        return low * (high / low) ** share if is_logarithmic else low + (high - low) * share

    return value


class Plots(PlotTest):
    def test_each_kind_of_picture(self):
        for name, start in ("p.png", b"\x89PNG"), ("p.PDF", b"%PDF"):
            self.simulate(DECAY, f"--plot={name}", "-o", "rows.csv")
            self.assertTrue((self.folder / name).read_bytes().startswith(start))
            self.assertEqual(len(self.read("rows.csv").splitlines()), 1002)
        self.assertRegex(self.simulate(DECAY, "--plot").stdout, r"(?s)\*\*\*.*time.*y_z")

    def test_axes_and_curves_are_named(self):
        self.assertLessEqual({"model.dae", "time", "x", "y_z"}, self.labels())
        self.assertLessEqual({"x: k = 1", "y_z: k = 2"}, self.labels("--sweep", "k=1,2"))
        self.assertLessEqual({"k", "final x"}, self.labels("--sweep", "k=1,2", "--final", "--vars", "x"))
        self.assertLessEqual({"time", "x"}, self.labels("--trace"))

    def test_final_values_have_a_series_for_each_of_the_other_values(self):
        self.assertLessEqual({"x", "k = 1", "k = 2"}, self.labels("--sweep", "k=1,2", "--sweep", "x=1,3,5", "--final", "--vars", "x"))

    def test_names_stay_text(self):
        name, column = "it's `date` \"@a\" \\ #.dae", "a'b\" @c; $1 ω"
        self.assertLessEqual({name, column}, self.labels(model=f"let `{column}` = time", name=name))
        self.simulate(DECAY, "--plot=|`date` '.svg")
        self.assertIn("<svg", self.read("|`date` '.svg"))

    def test_a_failed_run_is_drawn_as_far_as_it_went(self):
        self.simulate("var x = 1; x' = x^2", "--stop", 2, "--plot=p.svg", status=1)
        self.assertIn("<svg", self.read("p.svg"))

    def test_without_gnuplot_the_package_is_named(self):
        self.assertIn("gnuplot-nox", self.simulate(DECAY, "--plot", env={"PATH": self.folder}, status=2).stderr)

    def test_a_failure_of_gnuplot_keeps_the_old_picture(self):
        self.write("gnuplot", "#!/bin/sh\necho half; echo no fonts >&2; exit 1\n").chmod(0o755)
        self.write("p.png", "old")
        self.assertIn("no fonts", self.simulate(DECAY, "--plot=p.png", env={"PATH": self.folder}, status=1).stderr)
        self.assertEqual(self.read("p.png"), "old")

    def test_a_folder_for_temporary_files_that_has_gone_loses_no_picture(self):
        self.simulate(DECAY, "--plot=p.svg", "--no-check", env={"TMPDIR": self.folder / "absent"})
        self.assertIn("<svg", self.read("p.svg"))

    def test_ticks_differ_on_both_axes(self):
        labels = self.labels("--against", "q", model="let p = 101325 + 0.01*time, q = 1e9 + time")
        self.assertLessEqual({"101325.000", "101325.010", "1000000000.0", "1000000001.0"}, labels)

    def test_what_makes_no_sense_is_refused_before_the_run(self):
        self.write("runs.csv", "name,k\nslow,1\nfast,2\n")
        for model, arguments, cure in [
                (DECAY, "--against x", "add --plot"), (DECAY, "--log y", "add --plot"), (ROD, "--view map", "add --plot"),
                (DECAY, "--plot --against y_x", "did you mean 'y_z'"), (DECAY, "--plot --against x --vars x", "another column"),
                (DECAY, "--plot --against x --trace", "--samples"), (DECAY, "--plot --summary max", "add --sweep"),
                (DECAY, "--plot --summary max --sweep k=1,2 --against x", "'max(x)'"),
                (DECAY, "--plot --final --sweep-file runs.csv --against name --log x", "words"),
                (DECAY, "--plot --view profile", "--vars"), (DECAY, "--plot --view map", "--vars"),
                (ROD, "--plot --view profile --sweep k=1,2", "--final"), (ROD, "--plot --view profile --trace", "--samples"),
                (ROD, "--plot --view profile --against u[1]", "an array"), (ROD, "--plot --view map --sweep k=1,2", "--set"),
                (ROD, "--plot --view map --final", "--view profile"), (ROD, "--plot --view map --against place", "--against"),
                (PLATE, "--plot --view profile", "--view map"), (PLATE, "--plot --view map --log x", "--log y"),
                ("let c[i in 1:2, j in 1:2, m in 1:2] = time", "--plot --view map", "has 3")]:
            with self.subTest(arguments):
                self.assertIn(cure, self.simulate(model, *arguments.split(), "-o", "rows.csv", status=2).stderr)
                self.assertFalse((self.folder / "rows.csv").exists())


class Against(PlotTest):
    def test_a_phase_portrait(self):
        points = self.series(CIRCLE, "--stop", 7, "--vars", "v", "--against", "x")["v"]
        self.assertEqual(len(points), 1001)
        self.assertLess(max(abs(math.hypot(*point) - 1) for point in points), 1e-3)

    def test_the_abscissa_becomes_a_column_only_if_it_must(self):
        self.write("runs.csv", "case,k\nslow,1\n")
        model = "param k = 1; let x = k*time, u[i in 1:2] = i*x"
        for text, arguments, added in [(model, "x --sweep-file runs.csv", ["x"]), (model, "k --sweep-file runs.csv", []),
                                       (model, "case --sweep-file runs.csv", []), (model, "u[1]", []), (model, "u[1]'", ["u[1]'"]),
                                       (model, "t", []), (model + ", t = 2*time", "t", ["t"])]:
            self.simulate(text, "--plot", "-o", "rows.csv", "--samples", 2, "--vars", "u", "--against", *arguments.split())
            self.assertEqual(self.read("rows.csv").split()[0].split("time,")[1].split(","), ["u[1]", "u[2]", *added], arguments)

    def test_a_swept_start_value_gives_a_portrait_for_each(self):
        series = self.series(CIRCLE, "--sweep", "x=1,2", "--against", "x")
        self.assertLess(max(abs(math.hypot(*point) - 2) for point in series["x = 2"]), 1e-3)

    def test_arrays_are_paired_by_element(self):
        series = self.series("let a[i in 1:2] = i + time, b[i in 1:2] = i*a[i]", "--against", "a")
        self.assert_on(series["b[2]"], lambda a: 2 * a)

    def test_every_row_is_a_dot_over_the_swept_value(self):
        points = self.series(DECAY, "--sweep", "k=1,2", "--at", "0.5,1,2", "--from", 1, "--vars", "x", "--against", "k")["x"]
        self.assertEqual([(round(k, 3), round(-math.log(x), 2)) for k, x in points], [(1, 1), (1, 2), (2, 2), (2, 4)])

    def test_a_summary_goes_against_the_swept_value_or_a_measure(self):
        arguments = "--sweep", "k=log:0.1:3:5", "--vars", "x", "--summary", "min,mean"
        self.assert_on(self.series(DECAY, *arguments, log="x")["min(x)"], lambda k: math.exp(-k))
        self.assert_on(self.series(DECAY, *arguments, "--against", "min(x)")["mean(x)"], lambda x: (x - 1) / math.log(x))

    def test_a_shard_draws_its_own_runs(self):
        series = self.series(DECAY, "--sweep", "x=1,2", "--sweep", "k=1,2,3", "--final", "--vars", "x", "--shard", "2/2")
        self.assertEqual([len(points) for points in series.values()], [1, 2])
        self.assert_on(series["x = 2"], lambda k: 2 * math.exp(-k))

    def test_labels_are_ticks_or_the_legend_and_stay_text(self):
        names = {"100%s %n", "it's `date` @a <&>"}
        self.write("runs.csv", "name,k\n" + "".join(f"{name},{k}\n" for k, name in enumerate(names)))
        self.assertLessEqual({"name", *names}, self.labels("--sweep-file", "runs.csv", "--summary", "min"))
        self.assertLessEqual({"time", *names}, self.labels("--sweep-file", "runs.csv", "--vars", "x"))

    def test_long_labels_keep_what_tells_them_apart(self):
        self.write("runs.csv", "name,k\n" + "".join(f"measured on the bench on day {k} with the cold probe,{k}\n" for k in (1, 2)))
        self.assertLessEqual({"..n day 1 with the col..", "..n day 2 with the col.."}, self.labels("--sweep-file", "runs.csv", "--final"))


class Logarithms(PlotTest):
    def test_both_axes(self):
        self.assert_on(self.series("let y = time^3", "--at", "log:1e-4:1e3:8", log="xy")["y"], lambda t: t**3)
        self.assertEqual(self.notes, "")

    def test_what_is_not_positive_is_left_out_with_a_note(self):
        self.assertEqual(len(self.series("let y = time - 0.55", "--samples", 10, log="xy")["y"]), 5)
        self.assertRegex(self.notes, r"x axis .* 'time' .* not positive\n.* y axis .* 'y' .* not positive")
        self.assertIn("nothing to draw", self.simulate("let y = -1 - time", "--plot", "--log", "y").stderr)


class Arrays(PlotTest):
    def test_a_profile_at_round_times(self):
        series = self.series(ROD, "--vars", "u", "--view", "profile")
        self.assertEqual(list(series), [f"t = {t}" for t in (0, 0.2, 0.4, 0.6, 0.8, 1)])
        self.assert_on(series["t = 0.4"], lambda i: i * math.exp(-0.4))

    def test_a_profile_for_each_run_against_places(self):
        series = self.series(ROD, "--view", "profile", "--sweep", "k=1,2", "--final", "--against", "place")
        self.assert_on(series["k = 2"], lambda place: math.sqrt(place) * math.exp(-2))

    def test_a_map_puts_uneven_rows_at_their_times(self):
        script = self.script(ROD, "--vars", "u", "--view", "map", "--at", "0,0.1,1")
        rows = [line.split() for line in re.search(r"(?s)<< END\n(.*)\nEND", script)[1].splitlines()]
        colour = reader(script, "cb")
        for t, nearest in (0.03, 0), (0.07, 0.1), (0.53, 0.1), (0.57, 1):
            for i, row in (1, rows[0]), (30, rows[-1]):
                self.assertAlmostEqual(colour(row[int(t * len(row))]), i * math.exp(-nearest), delta=30 / 255)

    def test_a_map_of_two_dimensions_has_a_panel_for_each_time(self):
        self.assertLessEqual({"t = 1", "t = 3", "T", "first index"}, self.labels("--view", "map", "--at", "1,3", model=PLATE))

    def test_a_map_in_text_has_its_least_and_greatest_in_their_corners(self):
        rows = re.findall(r"\|(.*)\|", self.simulate(PLATE, "--plot", "--view", "map").stdout)
        self.assertEqual((rows[-1][0], rows[0][-1]), (".", "@"))
