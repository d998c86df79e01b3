"""--save and --resume: a run in two halves is the whole run, and a state that does not fit is refused by name."""

import math
import os
import signal
import subprocess

from support import PATIENCE, QSOLVE, ROOT, CommandTest, read_rows

SAMPLE = ROOT / "tests/run/saved"
DECAY = "param k = 1\nvar x = 1\nx' = -k*x\n"
ENGINES = [["-m", "qss3", "--dq", "1e-8"], ["-m", "dopri", "--dq", "1e-9"]]
BUSY = """var x = 1, v, late
discrete ticks
x' = v; v' = -x; late' = delay(x, 1)
when sample(0, 1) then ticks := ticks + 1 end
"""


class Saving(CommandTest):
    def run_model(self, *options, model="m.dae", status=0):
        return self.execute([QSOLVE, model, "--kernels", "interpreted", *options], status=status)

    def halves(self, text, joint, stop, tolerance=1e-6, model="m.dae", pairs=None):
        """Each engine goes on from each, and ends where one run does."""
        self.write(model, text)
        whole = self.run_model("--stop", stop, "--final", *ENGINES[1], model=model).last
        for first, second in pairs or [(one, other) for one in ENGINES for other in ENGINES]:
            self.run_model("--stop", joint, "--final", "--save", "s", *first, model=model)
            last = self.run_model("--stop", stop, "--final", "--resume", "s", *second, model=model).last
            for name, value in whole.items():
                self.assertAlmostEqual(last[name], value, delta=tolerance, msg=f"{name}: {first} then {second}")

    def saved_decay(self, *options):
        self.write("m.dae", DECAY)
        self.run_model("--save", "s", "--final", *options)

    def test_nothing_fires_twice_or_is_missed_at_the_joint(self):
        # 3*0.1 and 0.1 + 0.2 are a little above 0.3.
        self.halves("""var x, y
            discrete ticks, starts, steps, crossings, lates, edges
            x' = 1; y' = 0; initial y = 1 + x
            when sample(0, 0.1) then ticks := ticks + 1 end
            when initial() then starts := starts + 1 end
            when step(0.1 + 0.2) > 0.5 then steps := steps + 1 end
            when x >= 0.3 then crossings := crossings + 1 end
            when delay(step(0.1), 0.2) > 0.5 then lates := lates + 1 end
            when pulse(0.1, 0.5) > 0.5 then edges := edges + 1 end
            """, 0.3, 0.62)

    def test_pasts_go_from_either_engine_to_either(self):
        self.halves("""var x = 1, a, b, c
            x' = -delay(x, 1, cos(t))
            a' = delay(sin(3*t) + pulse(0.7, 0.5), 0.9)
            b' = delay(x + step(1.4), 1 + 0.9*sin(4*t))
            c' = delay(x, 3, t)
            """, 1.5, 4, 1e-5)

    def test_a_past_is_saved_again_with_what_it_took_up(self):
        self.write("m.dae", "var x; x' = delay(t^2 + step(0.5), t/2 + 0.25)")
        self.run_model("--stop", 1, "--save", "s")
        for stop, engine in enumerate(ENGINES + ENGINES, 2):
            last = self.run_model("--stop", stop, "--save", "s", "--resume", "s", *engine).last
        self.assertAlmostEqual(last["x"], 2 * 2.25**3 / 3 + 3.5, delta=1e-5)

    def test_a_block_keeps_its_branch_and_a_switch_its_position(self):
        self.halves("var x = -2, y = -2, on; x' = 1; y^3 - 3*y = x/1.1; on = if on > 0.5 or abs(x + 1) < 0.1 then 1 else 0", 3, 3.5)

    def test_sliding_and_bouncing_go_on(self):
        self.halves("var x = 1; x' = if x > sin(t)/2 then -1 else 1", 2, 3)
        self.halves("var h = 1, v; h' = v; v' = -9.81; when h < 0 then v := -0.5*v end", 0.7, 1.1, 1e-5)

    def test_a_state_that_sticks_at_0_stays_there_though_it_has_no_range(self):
        self.write("m.dae", "var x = 1; x' = if x > 0 then -1 else 1")
        for x in [2e-16, -3e-15, 1e-11]:
            self.run_model("--stop", 2, "--save", "s")
            for method in ["auto", "qss3", "bdf"]:
                last = self.run_model("--resume", "s", "--stop", 3, "--set", f"x={x}", "-m", method).last
                self.assertAlmostEqual(last["x"], 0, delta=1e-10)

    def test_a_model_of_higher_index_goes_on(self):
        self.halves("var x = 0.6, y = -0.8, f; x'' = -f*x; y'' = -f*y - 1; x^2 + y^2 = 1", 1, 2, 1e-5)

    def test_modelica(self):
        self.halves("""model M Real x(start = 1); Real y = delay(x, time/2, 9); discrete Real n; parameter Real p(fixed = false);
            initial equation p = 2*x; equation der(x) = -p*y; when {initial(), sample(0.5, 0.5)} then n = pre(n) + 1; end when;
            end M;""", 1, 2, model="m.mo")

    def test_the_draws_go_on_and_drawn_parameters_stay(self):
        self.write("m.dae", "param p = uniform(1, 2); let q = p; discrete r; when sample(0, 0.1) then r := r + normal(0, 1) end")
        whole = self.run_model("--stop", 2, "--seed", 5, "--final").last
        self.run_model("--seed", 5, "--save", "s")
        self.assertEqual(self.run_model("--stop", 2, "--resume", "s", "--final").last, whole)
        self.assertEqual(self.run_model("--stop", 2, "--resume", "s", "--final", "--seed", 5).last, whole)
        other = self.run_model("--stop", 2, "--resume", "s", "--final", "--seed", 6).last
        self.assertEqual(other["q"], whole["q"])
        self.assertNotEqual(other["r"], whole["r"])

    def test_what_was_set_stays_until_it_is_set_again(self):
        self.saved_decay("--set", "k=2", "--set", "x=3")
        for options, x in [([], 3 * math.exp(-4)), (["--set", "k=1"], 3 * math.exp(-3)), (["--set", "x=1"], math.exp(-2))]:
            self.assertAlmostEqual(self.run_model("--resume", "s", "--stop", 2, *options).last["x"], x, delta=1e-5)

    def test_a_change_at_the_joint_fires_what_it_makes_true(self):
        self.write("m.dae", """param k = 5, g = 0; var x; discrete n = 1, a, b; x' = 1 + g*abs(x - 9)
            when x > k then a := time end; when n > k then b := time end; let y = 2*x""")
        self.run_model("--save", "s")
        for engine in ENGINES:
            for sets, fired in [("k=0.5", (1, 1)), ("x=6", (1, 0)), ("k=0.5,g=1", (1, 1)), ("g=0.1", (0, 0))]:
                last = self.run_model("--resume", "s", "--stop", 2, *[f"--set={one}" for one in sets.split(",")], *engine).last
                self.assertEqual((last["a"], last["b"]), fired, sets)

    def test_derivatives_and_parameters_can_be_set_and_shown(self):
        self.write("m.dae", "param k = 1, w[2] = 1; var x = 1; x'' = -k*w[2]*x; initial x' = 0.5")
        x = self.run_model("--save", "s", "--vars", "x,k,w").last["x"]
        last = self.run_model("--resume", "s", "--stop", 2, "--set", "x'=3", "--set", "k=0", "--set", "w[2]=4", "--vars", "x,x',k,w").last
        self.assertEqual((last["x'"], last["k"], last["w[2]"]), (3, 0, 4))
        self.assertAlmostEqual(last["x"], x + 3, delta=1e-8)

    def test_only_a_state_can_be_set(self):
        self.write("m.dae", "var x, y; x'' = -x; y = 2*x")
        self.run_model("--save", "s")
        self.assertIn("cannot set 'y' on resuming", self.run_model("--resume", "s", "--set", "y=1", status=2).stderr)

    def test_a_sweep_resumes_from_one_state_and_cannot_be_saved(self):
        self.saved_decay()
        rows = self.run_model("--resume", "s", "--stop", 2, "--final", "--sweep", "k=0,2,3", "--sweep", "x=1,2").rows
        for row, (k, x) in zip(rows, [(k, x) for k in (0, 2, 3) for x in (1, 2)], strict=True):
            self.assertAlmostEqual(row["x"], x * math.exp(-k), delta=1e-5)
        self.assertIn("a sweep has one for each run", self.run_model("--save", "t", "--sweep", "k=1,2", status=2).stderr)
        self.assertFalse((self.folder / "t").exists())

    def test_the_checks_start_from_the_saved_state(self):
        for options in [["--verify"], ["--error", 1e-7], ["--dq", 1e-6]]:
            self.saved_decay("--error", 1e-8)
            result = self.run_model("--resume", "s", "--save", "s", "--stop", 2, *options)
            self.assertNotIn("warning", result.stderr)
            self.assertAlmostEqual(result.last["x"], math.exp(-2), delta=1e-5)
            self.assertEqual(self.run_model("--resume", "s", "--stop", 2).rows, [result.last])

    def test_times(self):
        self.saved_decay("--stop", 1.25)
        self.assertEqual(self.run_model("--resume", "s", "--stop", 2, "--dt", 0.5).column("time"), [1.25, 1.75, 2])
        self.assertEqual(self.run_model("--resume", "s", "--at", "0:1:3").column("time"), [2, 3])
        self.assertIn("after the stop time", self.run_model("--resume", "s", status=2).stderr)
        self.assertIn("leave out --start", self.run_model("--resume", "s", "--start", 0, "--stop", 2, status=2).stderr)

    def test_a_delay_cannot_outreach_its_saved_past(self):
        self.write("m.dae", "param tau = 0.1, reach = 0; var a, b; a' = delay(sin(t), tau); b' = delay(sin(t), 0.2 + reach*sin(t)^2)")
        self.run_model("--save", "s", "-m", "qss2", "--dq", 1e-8, "--stop", 3, "--no-check")
        self.assertIn("holds only the last", self.run_model("--resume", "s", "--stop", 4, "--set", "tau=2.9", status=2).stderr)
        for engine in ENGINES:
            result = self.run_model("--resume", "s", "--stop", 5, "--set", "reach=4", *engine, status=1)
            self.assertIn("reaches back further", result.stderr)

    def test_the_sample_of_version_1_is_read_for_ever(self):
        last = self.run_model("--resume", SAMPLE / "version1.state", "--stop", 2, model=SAMPLE / "version1.dae").last
        whole = self.run_model("--set", "k=2", "--seed", 7, "--stop", 2, model=SAMPLE / "version1.dae").last
        expected = {"x[2]": math.exp(-4), "late": 1.25 + (1 - math.exp(-3)) / 2, "swept": 1, "root": math.sqrt(1 + math.exp(-4)),
                    "ticks": 9, "starts": 1, "lows": 1, "luck": whole["luck"]}
        for name, value in expected.items():
            self.assertAlmostEqual(last[name], value, delta=1e-5, msg=name)

    def test_a_state_may_be_saved_again_by_an_editor(self):
        self.saved_decay()
        expected, text = self.run_model("--resume", "s", "--stop", 2).stdout, self.read("s")
        for variant in [text.replace("\n", "\r\n").encode("utf-8-sig"), text.encode("utf-16"), text.rstrip().encode()]:
            self.write("s", variant)
            self.assertEqual(self.run_model("--resume", "s", "--stop", 2).stdout, expected)

    def test_what_is_wrong_is_refused_by_name(self):
        self.saved_decay()
        text = self.read("s")
        for content, reason in [(text[:-9], "cut short"), (text.replace("0.367", "0.368"), "checksum does not match"), ("", "not a state"),
                                (DECAY, "not a state"), (text.replace("state 1", "state 2"), "version 2"), (text + "more", "damaged")]:
            self.write("bad.state", content)
            self.assertRegex(self.run_model("--resume", "bad.state", "--stop", 2, status=2).stderr, f"'bad.state'.*{reason}")

    def test_only_the_equations_tell_models_apart(self):
        self.saved_decay()
        self.write("n.dae", "# the same\nparam k = 2; var x=1; x' = - k*x // still\noption stop = 2\noutput x\n")
        self.assertAlmostEqual(self.run_model("--resume", "s", model="n.dae").last["x"], math.exp(-3), delta=1e-5)
        self.write("n.dae", DECAY.replace("-k", "k"))
        self.assertIn("'s' is from another model", self.run_model("--resume", "s", model="n.dae", status=2).stderr)
        self.write("m.dae", "param N = 2; var u[N]; for i in 1:N; u[i]' = 1 end")
        self.run_model("--save", "s")
        self.assertRegex(self.run_model("--resume", "s", "--set", "N=3", status=2).stderr, "'s' is from another.*'u'")

    def test_nothing_is_overwritten_or_left_behind(self):
        self.saved_decay()
        before = self.read("s")
        for options in [["--save", "m.dae"], ["--save", "t", "-o", "t"], ["--resume", "s", "-o", "s"], ["--save", "."],
                        ["--save", "nowhere/t"], ["--save", "t", "--show", "flat"]]:
            self.run_model(*options, status=2)
        self.assertIn("left as it was", self.run_model("--save", "s", "-m", "qss1", "--dq", 1e-3, "--max-steps", 5, status=1).stderr)
        self.assertEqual((self.read("s"), self.read("m.dae"), sorted(os.listdir(self.folder))), (before, DECAY, ["m.dae", "s"]))

    def interrupted(self, number, options, lines):
        """The rows of a run that gets the signal once so many lines have come, or else once it has made its file of rows."""
        argv = [QSOLVE, "m.dae", "--save", "s", "--kernels", "interpreted", "--digits", "17", *map(str, options)]
        with subprocess.Popen(argv + ([] if lines else ["--stats-json", "made"]), cwd=self.folder, env=self.environment(), text=True,
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as run:
            head = "".join(run.stdout.readline() for _ in range(lines))
            while not lines and not (self.folder / "made").exists() and run.poll() is None:
                os.sched_yield()
            run.send_signal(number)
            rows = read_rows(head + run.stdout.read())
            self.assertEqual(run.wait(PATIENCE), -number)
        return rows

    def check_joint(self, rows, options):
        t = rows[-1]["time"] if rows else 0
        more = self.run_model("--resume", "s", "--stop", t + 2.1, "--dt", 0.25, "--digits", 17, *options).rows
        self.assertEqual(more[0]["time"], t)
        self.assertEqual(more[1]["time"], math.floor(4 * t + 1) / 4)
        self.assertEqual(more[-1]["ticks"], math.floor(t + 2.1) + 1)
        for name, value in rows[-1].items() if rows else []:
            self.assertAlmostEqual(more[0][name], value, delta=1e-12)
        self.assertAlmostEqual(more[-1]["late"], 1 + math.sin(t + 1.1), delta=0.02)

    def test_an_interrupt_saves_at_the_last_row(self):
        self.write("m.dae", BUSY)
        for number, engine in zip([signal.SIGINT, signal.SIGTERM], ENGINES, strict=True):
            self.check_joint(self.interrupted(number, ["--stop", 1e9, "--dt", 0.25, *engine], 3), engine)

    def test_an_interrupt_saves_while_the_rows_are_held_back(self):
        self.write("m.dae", BUSY)
        self.check_joint(self.interrupted(signal.SIGTERM, ["--stop", 1e6, "--dt", 0.25], 0), [])
        self.assertIn("interrupted 0 1000000\n", self.read("s"))
