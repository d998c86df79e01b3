"""--at, --from and --summary, logarithmic and labelled sweeps, and a run of no length."""

import math

import support

DECAY = "param k = 1\nvar x = 1\nx' = -k*x\n"
SPRING = "var x, v = 1\nx' = v; v' = -x\nlet energy = x^2 + v^2, fast = sin(300*t)\noption stop = 4*pi\n"
BALL = "var h = 1, v\nh' = v; v' = -2\nwhen h < 0 then v := -v end\noption stop = 4\n"
METHODS = ["auto", "qss2", "eliqss3", "dopri", "rk8pd", "bdf"]


class Times(support.CommandTest):
    def times(self, *arguments, text=DECAY):
        result = self.simulate(text, *arguments)
        self.assert_follows(result, "x", lambda t: math.exp(-t), 1e-4)
        return result.column("time")

    def test_each_kind_of_list(self):
        self.assertEqual(self.times("--at", "0,0.5,0.5,2,2"), [0, 0.5, 0.5, 2, 2])
        self.assertEqual(self.times("--at", "0.1:0.1:0.4"), [0.1, 0.2, 0.3, 0.4])
        self.assertEqual(self.times("--at", "log:1e-3:10:5"), [1e-3, 1e-2, 0.1, 1, 10])
        self.write("2024.csv", "run;seen;t\n1;0,8;0,3\n1;0,4;1,7\n")
        self.assertEqual(self.times("--at", "2024.csv"), [0.3, 1.7])

    def test_a_range_has_the_times_as_they_are_written(self):
        self.assertEqual(self.times("--at", "0:0.1:1", "--stop", "0.3", "--digits", 17), [0, 0.1, 0.2, 0.3])
        self.assertEqual(self.simulate(DECAY, "--start", "-3e-9", "--at", "-3e-9:1e-10:3e-9", "--digits", 17).column("time"),
                         [float(f"{k}e-10") for k in range(-30, 31)])

    def test_a_file_may_be_named_like_a_list(self):
        for name in "2024-03-01T10:30.csv", "./1,5V.csv", "log:1.csv":
            self.write(name, "T,stamp\n20,2024-03-01T10:30:00\n21,2024-03-01T10:30:02\n")
            self.assertEqual(self.times("--at", name), [0, 2])

    def test_stop_adds_no_row_and_may_cut_the_list(self):
        for method in METHODS:
            self.assertEqual(self.times("--at", "1,2,3", "--stop", "5", "-m", method), [1, 2, 3])
            self.assertEqual(self.times("--at", "1,2,3", "--stop", "2.5", "-m", method), [1, 2])
        self.assertEqual(self.times("--at", "1,2", "--verify"), [1, 2])
        self.assertEqual(self.times("--at", "1,2", "--error", "1e-5"), [1, 2])
        self.assertEqual(self.times("--at", "1,2", "--final"), [2])

    def test_terminate_ends_the_list_with_a_row_of_its_own(self):
        times = self.times("--at", "0.5,1,2", text=DECAY + "when x < 0.5 then terminate end")
        self.assertEqual([round(t, 3) for t in times], [0.5, 0.693])

    def test_a_model_in_parts_has_the_same_rows(self):
        text = "var u[2000] = 1\nfor k in 1:2000; u[k]' = -u[k]; end\nlet x = sum(u)/2000\noutput x"
        self.assertEqual(self.times("--at", "0.25,0.5,3,3", text=text), [0.25, 0.5, 3, 3])

    def test_from_leaves_out_rows_events_and_steps(self):
        self.assertEqual(self.times("--dt", "0.1", "--start", "0", "--from", "0.7"), [0.7, 0.8, 0.9, 1])
        self.assertEqual(self.simulate(BALL, "--events", "--dt", "4", "--from", "2", "--digits", "6").column("v")[:-1], [-2, 2])
        self.assertGreaterEqual(min(self.simulate(DECAY, "--trace", "-m", "qss1", "--from", "0.5").column("time")), 0.5)

    def test_a_stop_at_the_start_solves_once(self):
        text = "var x = 2, z\ndiscrete n\nx' = -x; z^3 = 4*x\nwhen initial() then n := 7 end\noption start = 3\n"
        for arguments in [["--stop", "3", "-m", method] for method in METHODS] + [["--at", "3"], ["--stop", "3", "--verify"]]:
            rows = self.simulate(text, *arguments, "--vars", "x,z,n").rows
            self.assertEqual(rows, [{"time": 3, "x": 2, "z": 2, "n": 7}])
        self.assertEqual(self.simulate("param a = 1\nvar z\nz^3 = a", "--stop", "0", "--sweep", "a=8,27").column("z"), [2, 3])

    def test_what_makes_no_sense_is_refused(self):
        self.write("times.csv", "t\n1\n2\n")
        for arguments, wanted in [("--at 2,1", "goes back"), ("--at -1,1", "before the start"), ("--at 1:2:3:4", "no range"),
                                  ("--at log:0:1:3", "cannot reach"), ("--at log:1:9", "log:from:to:count"),
                                  ("--at 1,x", "not a finite"), ("--at nothing.csv", "nothing.csv"), ("--at 1 --dt 1", "--dt"),
                                  ("--at 5 --stop 2", "no time"), ("--from 2", "after the stop"), ("--stop -1", "before the start"),
                                  ("--at 1,2 --from 3 --stop 4", "no time from 3"),
                                  ("--summary peak", "min, max"), ("--summary max --final", "final"),
                                  ("--at times.csv -o times.csv", "overwrite")]:
            self.assertIn(wanted, self.simulate(DECAY, *arguments.split(), status=2).stderr)


class Summaries(support.CommandTest):
    def assert_summary(self, text, name, wanted, *arguments, within=1e-3):
        (row,) = self.simulate(text, "--summary", "min,max,mean,rms,final", "--vars", name, *arguments).rows
        self.assertEqual(list(row), [f"{measure}({name})" for measure in ("min", "max", "mean", "rms", "final")])
        for (heading, value), exact in zip(row.items(), wanted):
            self.assertAlmostEqual(value, exact, delta=within, msg=f"{heading} with {arguments}")

    def test_every_method_follows_the_path(self):
        for method in METHODS:
            self.assert_summary(SPRING, "x", [-1, 1, 0, math.sqrt(0.5), 0], "-m", method)
            self.assert_summary(SPRING, "fast", [-1, 1, 0, math.sqrt(0.5), 0], "-m", method)
            self.assert_summary(BALL, "v", [-2, 2, 0, 2 / math.sqrt(3), 0], "-m", method)
            self.assert_summary("input u = pulse(0.1, 0.25)", "u", [0, 1, 0.25, 0.5], "-m", method, within=1e-9)
            self.assert_summary("var x\nx' = 1\nlet d = delay(x, 0.5)", "d", [0, 0.5, 0.125, math.sqrt(1 / 24), 0.5], "-m", method)

    def test_a_spike_between_any_rows_is_found(self):
        text = "var x\nx' = 1e6*(exp(-((t - 0.50037)/1e-5)^2) - x)"
        for method in "auto", "liqss2", "bdf":
            self.assertAlmostEqual(self.simulate(text, "--summary", "max", "-m", method).last["max(x)"], 0.9905, delta=5e-3)

    def test_a_formula_may_spike_where_its_operands_run_straight(self):
        text = "var x\nx' = 1\nlet y = exp(-((x - 0.371)/1e-3)^2), z = noEvent(if abs(ramp(0, 1) - 0.305) < 0.005 then 1 else 0)"
        for method in METHODS:
            self.assert_summary(text, "y", [0, 1, 1e-3 * math.sqrt(math.pi)], "-m", method, within=1e-4)
            self.assert_summary(text, "z", [0, 1, 0.01], "-m", method, within=1e-4)

    def test_a_jump_with_no_event_does_not_overshoot(self):
        self.assert_summary("let y = noEvent(if t > 0.3 then 1 else 0)", "y", [0, 1, 0.7, math.sqrt(0.7), 1], within=1e-4)

    def test_a_sliding_switch_counts_by_its_share(self):
        text = "var x\nlet heat = if x < 0 then 1 else 0\nx' = heat - 0.25\n"
        for method in "qss2", "dopri":
            self.assertAlmostEqual(self.simulate(text, "--summary", "mean", "--vars", "heat", "-m", method).last["mean(heat)"], 0.25, delta=1e-3)

    def test_a_mean_of_many_and_huge_values(self):
        text = "var u[k in 1:900] = k/450.5\nfor k in 1:900; u[k]' = -u[k]; end\nlet m = sum(u)/900, big = 1e200*m\n"
        self.assert_summary(text, "m", [1 / math.e, 1, 1 - 1 / math.e], "-m", "qss2", "--dq", "1e-5")
        rms = self.simulate(text, "--summary", "rms", "--vars", "big").last["rms(big)"]
        self.assertAlmostEqual(rms / 1e200, math.sqrt((1 - math.exp(-2)) / 2), delta=1e-4)

    def test_from_terminate_and_the_other_passes(self):
        self.assert_summary(DECAY, "x", [math.exp(-2), math.exp(-1), math.exp(-1) - math.exp(-2)], "--from", "1", "--stop", "2")
        self.assert_summary(DECAY + "when x < 0.5 then terminate end", "x", [0.5, 1, 0.5 / math.log(2)])
        self.assert_summary(DECAY, "x", [1] * 5, "--stop", "0")
        for option in ["--verify"], ["--error", "1e-4"]:
            self.assert_summary(DECAY, "x", [1 / math.e, 1, 1 - 1 / math.e], *option)
        early = self.simulate(DECAY + "when x < 0.5 then terminate end", "--summary", "max", "--from", "0.9")
        self.assertEqual((early.stdout, "no summary" in early.stderr), ("max(x)\n", True))

    def test_a_failed_run_has_no_row(self):
        result = self.simulate(DECAY + "let y = log(x - 0.5)", "--summary", "max", "--vars", "y", "--sweep", "k=0.1,3,0.2", status=1)
        self.assertEqual((result.header, result.column("run")), (["run", "k", "max(y)"], [1, 3]))


class Sweeps(support.CommandTest):
    def test_a_logarithmic_range_hits_the_decades(self):
        self.assertEqual(self.simulate(DECAY, "--sweep", "k=log:1e-3:10:5", "--final").column("k"), [1e-3, 1e-2, 0.1, 1, 10])
        self.assertEqual(self.simulate(DECAY, "--sweep", "x=log:-8:-1:4", "--stop", "0").rows[1]["x"], -4)

    def test_labels_are_kept_beside_their_runs(self):
        self.write("runs.csv", 'material,k,id\n"steel, hot",1,7\n=oak,2,8\n')
        result = self.simulate(DECAY, "--sweep-file", "runs.csv", "--final")
        self.assertEqual([(row["material"], row["id"]) for row in result.rows], [("steel, hot", 7), ("'=oak", 8)])
        self.assertAlmostEqual(result.last["x"], math.exp(-2), delta=1e-4)
        self.assertIn("'material' sets nothing", result.stderr)

    def test_a_misspelt_name_is_no_label(self):
        for text in "fiel\na.csv\n", "rate\n2\n":
            self.write("runs.csv", text)
            self.assertIn("no parameter", self.simulate(DECAY + 'param file = ""', "--sweep-file", "runs.csv", status=2).stderr)
