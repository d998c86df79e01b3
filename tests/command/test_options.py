"""The command line of a single run, and the rows that it writes."""

import math

import support

DECAY = "param k = 1\nvar x = 1\nx' = -k*x\n"
GRID = "var w[i in 1:2, j in 1:2] = 10*i + j, y\nfor i in 1:2; for j in 1:2; w[i,j]' = 0; end; end\ny = time\n"
# Under qss1 a state that moves at speed 1 steps once for each quantum.
RAMPS = "var x, u[2]\nx' = 1; u[1]' = 1; u[2]' = 1\noption method = qss1, stop = 1.001\n"


class Refusals(support.CommandTest):
    def test_a_wrong_command_line_is_explained_and_changes_no_file(self):
        self.write("kept.csv", "kept")
        for arguments, words in [
            ("--stpo 1", "'--stop'"), ("-stop 1", "'--stop'"), ("-z", "--help"), ("--stop", "needs a value"),
            ("--stop --final", "needs a value"), ("--final=1", "no value"), ("--stop 1,5", "decimal point"),
            ("--stop inf", "finite"), ("--stop -1", "before the start"), ("--dq 0", "above 0"), ("--dq x=-1", "above 0"),
            ("--dq y=1", "no variable 'y'"), ("--rel -1", "0 or more"), ("--rel 0", "--dq"), ("--samples 1.5", "whole"),
            ("--digits 18", "17"), ("--dt 1 --samples 1", "give one"), ("--dt 1e-300", "precision"),
            ("--trace --final", "give one"), ("-m qss9", "liqss2"), ("--format tsv", "csv or gnuplot"),
            ("--set k", "NAME=V"), ("--set kk=1", "'k'"), ("--vars X", "'x'"), ("--vars x,", "commas"),
            ("--model A", ".mo"), ("--show bondgraph", ".mo"), ("other.dae", "two models"), ("--plot a.png", "--plot=a.png"),
            ("--plot=a.jpg", ".svg"), ("--shard 1/2", "--sweep"), ("--stats-json absent/s.json", "absent/s.json"),
            ("--stats-json kept.csv", "overwrite"), ("--show flat --sweep k=1", "--set"),
        ]:
            with self.subTest(arguments):
                result = self.simulate(DECAY, "-o", "kept.csv", *arguments.split(), status=2)
                self.assertIn(words, result.stderr)
                self.assertEqual((result.stdout, self.read("kept.csv")), ("", "kept"))

    def test_a_refusal_leaves_no_new_file(self):
        self.simulate(DECAY, "-o", "new.csv", "--stats-json", "absent/s.json", status=2)
        self.assertFalse((self.folder / "new.csv").exists())

    def test_a_missing_model_is_named(self):
        self.assertIn("--help", self.qsolve(status=2).stderr)
        self.assertIn("absent.dae", self.qsolve("absent.dae", status=2).stderr)
        self.assertIn("directory", self.qsolve(".", status=2).stderr)

    def test_a_wrong_method_in_the_file_has_its_position(self):
        self.assertIn("model.dae:4:17: error:", self.simulate(DECAY + "option method = euler", status=2).stderr)


class Forms(support.CommandTest):
    def test_every_spelling_gives_the_same_rows(self):
        wanted = self.simulate(DECAY, "--method", "qss2", "--start", "-1", "--quiet").stdout
        self.write("-odd.DAE", DECAY)
        for arguments in ["--method=QSS2 --start=-1 model.dae", "-qmqss2 - --start -1", "-m qss2 --start -1 -o - -- -odd.DAE"]:
            self.assertEqual(self.qsolve(*arguments.split(), stdin=DECAY).stdout, wanted)

    def test_help_fits_two_screens(self):
        lines = self.qsolve("-h").stdout.splitlines()
        self.assertLess(max(map(len, lines)), 80)
        self.assertLess(len(lines), 70)
        self.assertRegex(self.qsolve("--version").stdout, r"^qsolve \d+\.\d+")

    def test_bash_completes_options_values_and_models(self):
        for name in "a.dae", "b.MO", "c.png":
            self.write(name, "")
        for line, wanted in [("--swe", "--sweep --sweep-file"), ("-m cheq", "cheqss1 cheqss2 cheqss3"), ("--stop ''", ""),
                             ("--format = g", "gnuplot"), ("--final ''", "a.dae b.MO"), ("--plot =", "c.png"),
                             ("--summary max,r", "max,rms"), ("--at c", "c.png"), ("--from ''", "")]:
            result = self.shell(f"""source "$SCRIPT"; COMP_WORDS=(qsolve {line}); COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1))
                                    _qsolve qsolve; echo "${{COMPREPLY[@]}}" """, env={"SCRIPT": support.ROOT / "src/cli/completion.bash"})
            self.assertEqual(sorted(result.stdout.split()), wanted.split(), line)


class Rows(support.CommandTest):
    def test_the_grid_ends_at_the_stop_time(self):
        self.assertEqual(self.simulate(DECAY, "--dt", 0.4).column("time"), [0, 0.4, 0.8, 1])
        self.assertEqual(self.simulate(DECAY, "--dt", 0.1, "--stop", 0.3).column("time"), [0, 0.1, 0.2, 0.3])
        self.assertEqual(self.simulate(DECAY + "option dt = 0.1", "--samples", 2).column("time"), [0, 0.5, 1])
        self.assertEqual(self.simulate(DECAY + "option samples = 7", "--dt", 5).column("time"), [0, 1])

    def test_columns_are_chosen_and_quoted(self):
        self.assertEqual(self.simulate(GRID, "--final", "--vars", "y, w[2,1],time").stdout, 'time,y,"w[2,1]"\n1,1,21\n')
        self.assertEqual(self.simulate(GRID, "--vars", "w").header, ["time", "w[1,1]", "w[1,2]", "w[2,1]", "w[2,2]"])
        self.assertIn("from 1 to 2", self.simulate(GRID, "--vars", "w[3,1]", status=2).stderr)

    def test_digits_apply_to_values_and_not_to_time(self):
        model = "let y = pi + 0*time, z = -y*step(5)"
        self.assertEqual(self.simulate(model, "--final", "--stop", 1 / 3, "--digits", 3).stdout, "time,y,z\n0.333333333333333,3.14,0\n")
        self.assertEqual(self.simulate(model, "--final", "--stop", 1 / 3, "--digits", 17).last, {"time": 1 / 3, "y": math.pi, "z": 0})

    def test_no_header_cell_is_a_formula(self):
        self.assertEqual(self.simulate("let `=1+1` = time").header, ["time", "'=1+1"])

    def test_an_old_longer_file_is_replaced(self):
        self.write("out.csv", "old\n" * 100)
        self.assertEqual(self.simulate(GRID, "--final", "--vars", "y", "-o", "out.csv").stdout, "")
        self.assertEqual(self.read("out.csv"), "time,y\n1,1\n")

    def test_a_row_may_be_wider_than_any_buffer(self):
        result = self.simulate("let u[k in 1:20000] = k/3 + time", "--samples", 2)
        self.assertAlmostEqual(result.last["u[20000]"], 20000 / 3 + 1, delta=1e-6)

    def test_the_trace_has_the_steps_of_the_columns(self):
        result = self.simulate(RAMPS, "--trace", "--dq", 0.0625, "--vars", "u[2]")
        self.assertEqual(result.last, {"time": 1, "variable": "u[2]", "x": 1, "q": 1})
        self.assertEqual(set(result.column("variable")), {"u[2]"})


class Quanta(support.CommandTest):
    def steps(self, extra, arguments):
        return list(self.stats(RAMPS + extra, *arguments.split())["steps_by_state"].values())

    def test_the_command_line_and_the_file_combine(self):
        for extra, arguments, steps in [
            ("option dq = 0.1", "", [10, 10, 10]),
            ("option dq = 0.1, rel = 0.5", "--dq 0.05", [20, 20, 20]),
            ("option dq = 0.1", "--refine 4", [40, 40, 40]),
            ("option dq = 0.1", "--dq u[1]=0.02 --dq u=0.05", [10, 50, 20]),
            ("quantum x = 0.1, u[1] = 0.1", "--dq 0.05 --dq u=0.02", [10, 50, 50]),
            ("quantum x = 0.1, u = 0.05", "", [10, 20, 20]),
            ("quantum x = 0.125", "--rel 1", [4, 7, 7]),  # each step doubles the state, from 0.125 and from 0.01
        ]:
            with self.subTest(extra + arguments):
                self.assertEqual(self.steps(extra, arguments), steps)

    def test_a_quantum_without_effect_is_pointed_out(self):
        model = DECAY + "let y = 2*x\nquantum x = 1e-3"
        self.assertRegex(self.simulate(model, "--dq", 1).stderr, "note: --dq has no effect")
        self.assertRegex(self.simulate(model, "--dq", "y=1").stderr, "warning: --dq y has no effect")
        self.assertEqual(self.simulate(model, "--dq", 1, "-q").stderr, "")

    def test_counts_are_printed_for_people_too(self):
        self.assertRegex(self.simulate(RAMPS, "--dq", 0.1, "--dq", "x=0.05", "--stats").stderr, r"steps +40 \(x: 20, ")


class Flat(support.CommandTest):
    def test_a_flat_model_runs_to_the_same_rows(self):
        cases = support.ROOT / "tests/cases"
        for name in ["core/surge_line.dae", "core/expressions.dae", "hybrid/buck.dae", "hybrid/delay.dae", "hybrid/random.dae",
                     "hybrid/table_input.dae", "modelica/initial_equations.dae", "modelica/pendulum.dae",
                     "modelica/pulse_circuit.mo", "modelica/block_loop.mo", "modelica/own_components.mo"]:
            with self.subTest(name):
                self.qsolve(cases / name, "--show", "flat", "--samples", 20, "--seed", 5, "-o", "flat.dae")
                self.assertEqual(self.qsolve("flat.dae", "-m", "mlegqss2").stdout,
                                 self.qsolve(cases / name, "--samples", 20, "--seed", 5, "-m", "mlegqss2").stdout)

    def test_what_text_cannot_share_is_refused(self):
        square = "function f(a) = a*a\nvar x = 1\n"
        self.assertIn("limit", self.simulate(square + "x' = " + "f(" * 50 + "x" + ")" * 50, "--show", "flat", status=2).stderr)
        drawn = square + "x' = 0\nwhen time > 0.5 then x := f(normal(0, 1)) end"
        self.assertIn("draw", self.simulate(drawn, "--show", "flat", status=2).stderr)
