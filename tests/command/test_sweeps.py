"""Sweeps, jobs and shards."""

import json
import math
import re

import support

DECAY = "param k = 1, a = 1\nvar x = a\nx' = -k*x\noption dq = 1e-6\n"
RANDOM = "param s = 1\nvar x = uniform(1, 2)\nx' = -x\nwhen sample(0, 0.3) then x := x + normal(0, 1) end\noption seed = s\n"
SIZED = "param N = 1\nvar u[N] = 1\nfor k in 1:N; u[k]' = -u[k]; end\nlet total = sum(u), first = u[1]\n"


class Values(support.CommandTest):
    def test_lists_and_ranges(self):
        for text, values in [("3, 1,2", [3, 1, 2]), ("1:3", [1, 2, 3]), ("2:-0.5:1", [2, 1.5, 1]), ("0:0.4:1", [0, 0.4, 0.8]),
                             ("5:1:5", [5]), ("true,false", [1, 0]), ("0.1:0.1:0.3", [0.1, 0.2, 0.3])]:
            result = self.simulate(DECAY, "--sweep", f"a={text}", "--final", "--digits", 17)
            self.assertEqual(result.column("a"), values)
            for row in result.rows:
                self.assertAlmostEqual(row["x"], row["a"] / math.e, delta=2e-6)  # the bound is two quanta at most

    def test_a_wrong_sweep_is_refused_before_any_run(self):
        for sweep, words in [("k=1:0:2", "never"), ("k=2:1:1", "never"), ("k=1:a:2", "from:step:to"), ("k=1,,2", "missing"),
                             ("k=1,two", "'two'"), ("k=one", "'one'"), ("q=1,2", "'q'"), ("k=0:1e-12:1", "limit"),
                             ("k=1:1e5 --sweep a=1:1e5", "limit"), ("k=1 --sweep k=2", "twice"), ("k=1 -j 0", "--jobs"),
                             ("k=1 --shard 0/2", "K/N"), ("k=1 --shard 3/2", "K/N"), ("k=1 --shard auto", "launcher")]:
            with self.subTest(sweep):
                result = self.simulate(DECAY, "--sweep", *sweep.split(), status=2)
                self.assertIn(words, result.stderr)
                self.assertEqual(result.stdout, "")

    def test_a_sweep_file_reads_as_the_clean_one(self):
        self.write("clean.csv", "k,a\n0.5,2\n1.5,4\n")
        wanted = self.simulate(DECAY, "--sweep-file", "clean.csv", "--final").stdout
        for saved in ["Runs of May\r\n K ; A \r\n0,5;2\r\n;\r\n1,5;4".encode("utf-16"), "# k a\n.5 2\n15e-1  4\n", 'sep=;\n"k";"a"\n"0,5";2\n1,5;4\n']:
            self.write("saved.CSV", saved)
            self.assertEqual(self.qsolve("model.dae", "--sweep-file", "saved.CSV", "--final").stdout, wanted)

    def test_a_wrong_cell_is_refused_at_its_line(self):
        for saved in "k,a\n1,2\n3,\n", "k,a\n1,2\n3,n/a\n", "k,a\n1,2\n3,4,5\n":
            self.write("runs.csv", saved)
            self.assertIn("runs.csv:3:", self.simulate(DECAY, "--sweep-file", "runs.csv", status=2).stderr)

    def test_a_wrong_name_is_refused_at_its_cell(self):
        self.write("runs.csv", "k,remarks\n1,2\n")
        self.assertIn("runs.csv:1:3:", self.simulate(DECAY, "--sweep-file", "runs.csv", status=2).stderr)

    def test_modelica_parameters_are_swept_by_their_paths(self):
        self.write("runs.csv", "part.GAIN,n\n2,3\n4,5\n")
        model = """model Part parameter Real gain = 1; Real y = gain*time; end Part;
                   model Whole parameter Integer N = 1; Part part; Real u[N] = fill(part.y, N); Real total = sum(u); end Whole;"""
        result = self.simulate(model, "--sweep-file", "runs.csv", "--vars", "total", "--final", name="m.mo")
        self.assertEqual(result.stdout, "run,part.gain,N,time,total\n1,2,3,1,6\n2,4,5,1,20\n")

    def test_a_file_combines_with_a_list(self):
        self.write("runs.csv", "k\n1\n2\n")
        result = self.simulate(DECAY, "--sweep", "a=3,4", "--sweep-file", "runs.csv", "--final")
        self.assertEqual([(row["k"], row["a"]) for row in result.rows], [(1, 3), (1, 4), (2, 3), (2, 4)])

    def test_tables_can_be_swept_and_are_not_overwritten(self):
        for name, level in ("a.csv", 1), ("=b.csv", 2):
            self.write(name, f"t,y\n0,{level}\n")
        arguments = ['param f = "a.csv"; input y = table(f, "y")', "--sweep", "f=a.csv,=b.csv", "--final"]
        self.assertEqual(self.simulate(*arguments).stdout, "run,f,time,y\n1,a.csv,1,1\n2,'=b.csv,1,2\n")
        self.assertIn("overwrite", self.simulate(*arguments, "-o", "=b.csv", status=2).stderr)

    def test_a_table_that_only_a_later_run_reads_is_not_overwritten(self):
        for name in "a.csv", "b.csv", "rows.csv":
            self.write(name, "t,y\n0,1\n")
        chosen = 'param k = 1; input y = if k > 1 then table("b.csv", "y") else table("a.csv", "y") # not "rows.csv"'
        for model, sweep in (chosen, "k=1,2"), ('param f = "a.csv"; input y = table(f, "y")', 'f="a.csv","b.csv"'):
            self.assertIn("overwrite", self.simulate(model, "--sweep", sweep, "-o", "b.csv", status=2).stderr)
            self.simulate(model, "--sweep", sweep, "-o", "rows.csv")
        self.assertEqual(self.read("b.csv"), "t,y\n0,1\n")

    def test_a_swept_word_may_end_in_a_digit(self):
        self.write("data.csv", "t,ch1,ch2\n0,5,7\n")
        self.write("runs.csv", "c\nch1\nch2\n")
        result = self.simulate('param c = "ch1"; input y = table("data.csv", c)', "--sweep-file", "runs.csv", "--final")
        self.assertEqual(result.stdout, "run,c,time,y\n1,ch1,1,5\n2,ch2,1,7\n")

    def test_a_lone_column_may_not_group_thousands(self):
        self.write("runs.csv", "k\n500\n1,000\n")
        self.assertRegex(self.simulate(DECAY, "--sweep-file", "runs.csv", status=2).stderr, "runs.csv:3:1: .*ambiguous")
        for cells, values in ("2\n0,5\n1,000", [2, 0.5, 1]), ("1,250\n1,500", [1.25, 1.5]), ("2\n1,125", [2, 1.125]):
            self.write("runs.csv", f"k\n{cells}\n")
            self.assertEqual(self.simulate(DECAY, "--sweep-file", "runs.csv", "--final").column("k"), values)

    def test_a_lone_column_may_end_in_commas(self):
        self.write("runs.csv", "k,\n1.5,\n3,\n")
        self.assertEqual(self.simulate(DECAY, "--sweep-file", "runs.csv", "--final").column("k"), [1.5, 3])

    def test_a_few_sound_runs_among_many_are_found(self):
        model = "param k = 1; let y = sqrt(1 - (k - 10)^2)"
        self.assertEqual(self.simulate(model, "--sweep", "k=1:1000", "--final", status=1).column("k"), [9, 10, 11])

    def test_slips_get_their_fix(self):
        for arguments, words in [("--set k=10k", "10e3"), ("--sweep k=1..5", "from:step:to"), ("--sweep seed=1:3", "option seed = p"),
                                 ("--sweep runs.csv", "--sweep-file")]:
            self.assertIn(words, self.simulate(DECAY, *arguments.split(), status=2).stderr)
        self.assertIn("from:step:to", self.simulate(DECAY, "--sweep", "k=1:10:3").stderr)
        self.assertIn("--plot=x.png", self.simulate(DECAY, "-o", "x.png").stderr)
        for name, model, words in [("m.dae", "param R = 4k7", "4.7e3"), ("m.dae", "var x; x'(t) = -x(t)", "x' = -x"),
                                   ("m.mo", "model M Real x; equation dx/dt = 1; end M;", "der(x)"),
                                   ("m.mo", "model M discrete Real x; equation when time > 1 then x = 1; end M;", "'end when'")]:
            self.assertIn(words, self.simulate(model, name=name, status=2).stderr)

    def test_a_size_can_be_swept_if_the_columns_stay(self):
        self.assertIn("--vars", self.simulate(SIZED, "--sweep", "N=1,30", status=2).stderr)
        for row in self.simulate(SIZED, "--sweep", "N=1,30,2", "--vars", "total", "--final").rows:
            self.assertAlmostEqual(row["total"] / row["N"], 1 / math.e, delta=2e-4)  # two relative quanta

    def test_a_run_whose_model_is_wrong_fails_alone(self):
        result = self.simulate(SIZED, "--sweep", "N=0,1,1.5,2", "--vars", "first", "--final", status=1)
        self.assertEqual(result.column("run"), [2, 4])
        self.assertRegex(result.stderr, r"(?s)run 1 \(N = 0\).*run 3 \(N = 1.5\)")

    def test_the_gnuplot_format_has_a_block_for_each_run(self):
        result = self.simulate("param k = 1; let y = k*time", "--sweep", "k=2,3", "--samples", 1, "--format", "gnuplot")
        self.assertEqual(result.stdout, "# run k time y\n1 2 0 0\n1 2 1 2\n\n\n2 3 0 0\n2 3 1 3\n")

    def test_counts_add_up(self):
        counts = self.stats("param v = 1; var x; x' = v", "--sweep", "v=1,2,4", "-m", "qss1", "--dq", 0.1, "--stop", 1.01)
        self.assertEqual((counts["runs"], counts["steps"], counts["steps_by_state"]), (3, 70, {"x": 70}))


class Analyses(support.CommandTest):
    def analyses(self, text, *arguments, **options):
        stderr = self.simulate(text, *arguments, "--final", "--stats", **options).stderr
        return int(re.search(r"^analyses +(\d+)$", stderr, re.MULTILINE)[1])

    def test_one_serves_all_runs_and_jobs(self):
        self.assertEqual(self.analyses(DECAY, "--sweep", "k=1:20", "--sweep", "a=-1,2", "-j", 3), 1)
        self.assertEqual(self.analyses("param s = 1; var x = normal(0, 1); x' = -x; option seed = s", "--sweep", "s=1:50"), 1)
        circuit = """model M import Modelica.Electrical.Analog.*; Sources.StepVoltage V(V = 1); Basic.Resistor R(R = 1);
                     Basic.Capacitor C(C = 1); Basic.Ground G; equation connect(V.p, R.p); connect(R.n, C.p);
                     connect(C.n, G.p); connect(V.n, G.p); end M;"""
        self.assertEqual(self.analyses(circuit, "--sweep", "R.R=2:20", "--sweep", "C.C=0.1,3", name="m.mo"), 1)

    def test_a_new_structure_is_analysed_and_kept(self):
        model = "param C = 1, k = 1; var v = 0; C*v' = k - v"
        sweep = ["--sweep", "k=1:9", "--sweep", "C=1,0,2", "-j", 1]
        self.assertEqual(self.analyses(model, *sweep), 2)
        for row in self.simulate(model, *sweep, "--final", "-q").rows:
            self.assertAlmostEqual(row["v"] / row["k"], 1 - math.exp(-1 / row["C"]) if row["C"] else 1, delta=2e-4)

    def test_more_structures_than_are_kept(self):
        result = self.simulate(SIZED + "param a = 1", "--sweep", "a=1,2", "--sweep", "N=1:20", "--vars", "total", "--final", "-j", 1)
        self.assertEqual([round(row["total"] * math.e) for row in result.rows], 2 * list(range(1, 21)))

    def test_the_kernels_are_compiled_once(self):
        self.write("cc", '#!/bin/sh\necho call >> calls\nexec cc "$@"\n').chmod(0o755)
        env = {"CC": self.folder / "cc", "XDG_CACHE_HOME": self.folder / "cache"}
        counts = self.stats(DECAY, "--sweep", "k=1:8", "-j", 4, "--kernels", "native", env=env)
        self.assertEqual((counts["kernels"], self.read("calls")), ("native", "call\n"))

    def test_a_table_is_read_once(self):
        self.write("model.dae", 'param k = 1; let y = k*table("/dev/stdin", "y")')
        result = self.shell("printf 't,y\\n0,5\\n' | qsolve model.dae --sweep k=1:3 --final -j 2")
        self.assertEqual(result.stdout, "run,k,time,y\n1,1,1,5\n2,2,1,10\n3,3,1,15\n")

    def test_each_run_gets_the_warnings_of_the_reading(self):
        model = "model M parameter Real k = 1; input Real u; Real y = k*time + u; end M;"
        stderr = self.simulate(model, "--sweep", "k=2:4", "--final", name="m.mo").stderr
        self.assertRegex(stderr, r"run 1 .*nothing gives the input[^$]*2 more like that of run 1")

    def test_the_command_line_beats_a_swept_option(self):
        model = "param T = 1; var x; x' = 1; option stop = T"
        self.assertEqual(self.simulate(model, "--sweep", "T=2,3", "--final").column("time"), [2, 3])
        self.assertEqual(self.simulate(model, "--sweep", "T=2,3", "--final", "--stop", 5).column("time"), [5, 5])


class Jobs(support.CommandTest):
    def test_rows_and_messages_are_the_same_for_any_number(self):
        model = "param k = 1\nvar x = 1\nx' = k*x^2\n"
        results = [self.simulate(model, "--sweep", "k=-3:0.01:1.2", "--samples", 20, "-j", jobs, status=1) for jobs in (1, 2, 7)]
        self.assertEqual(results[1:], results[:2])
        self.assertEqual(sorted(set(results[0].column("run"))), list(range(1, 422)))

    def test_a_run_is_the_one_that_set_gives(self):
        swept = self.simulate(RANDOM, "--sweep", "s=1:3", "--final").column("x")
        self.assertEqual(swept, [self.simulate(RANDOM, "--set", f"s={s}", "--final").last["x"] for s in (1, 2, 3)])
        self.assertEqual(len(set(swept)), 3)

    def test_repeated_warnings_are_counted(self):
        lines = self.simulate(DECAY, "--sweep", "k=1:100", "--dq", 0.5, "-m", "qss1", "--final").stderr.splitlines()
        self.assertEqual(len(lines), 2)
        self.assertRegex(lines[-1], r"\d\d more like that of run")

    @support.needs_memory_cap
    def test_memory_grows_neither_with_runs_nor_with_rows_that_wait(self):
        self.write("model.dae", "param k = 1; let u[i in 1:100] = k*i/7 + time")
        self.write("decay.dae", DECAY)
        script = """ulimit -v 120000; qsolve model.dae --sweep k=1,2 --samples 120000 -j 2 | wc -l
                    qsolve decay.dae --sweep k=1:30000 --dq 1 -q --final -j 2 | wc -l"""
        self.assertEqual(self.shell(script).stdout.split(), ["240003", "30001"])


class Shards(support.CommandTest):
    def runs(self, **env):
        result = self.simulate(DECAY, "--sweep", "k=1:9", "--final", "--shard", "auto", env=env, status=None)
        return result.column("run") if result.status == 0 else result.status

    def test_shards_joined_are_the_whole_sweep(self):
        header, *whole = self.simulate(RANDOM, "--sweep", "s=1:4", "--samples", 3).stdout.splitlines()
        for count in 3, 5:
            joined = []
            for k in range(1, count + 1):
                self.qsolve("model.dae", "--sweep", "s=1:4", "--samples", 3, "--shard", f"{k}/{count}", "-o", "{shard}.csv", "--stats-json", "{shard}.json")
                first, *rows = self.read(f"{k}.csv").splitlines()
                self.assertEqual((first, 4 * json.loads(self.read(f"{k}.json"))["runs"]), (header, len(rows)))
                joined += rows
            self.assertEqual(sorted(joined, key=lambda row: int(row.split(",")[0])), whole)

    def test_shards_that_share_a_file_are_warned(self):
        for name, warns in ("all.csv", True), ("part{shard}.csv", False), ("part2.csv", False):
            result = self.simulate(DECAY, "--sweep", "k=1:4", "--shard", "auto", "-o", name, env={"PMI_RANK": 1, "PMI_SIZE": 2})
            self.assertEqual("overwrite" in result.stderr, warns)

    def test_launchers(self):
        self.assertEqual(self.runs(PMI_RANK=2, PMI_SIZE=4), [3, 7])
        self.assertEqual(self.runs(SLURM_PROCID=0, SLURM_NTASKS=4), [1, 5, 9])
        self.assertEqual(self.runs(SLURM_PROCID=1, SLURM_NTASKS=8, SLURM_STEP_NUM_TASKS=4), [2, 6])
        self.assertEqual(self.runs(SLURM_PROCID=0, SLURM_NTASKS=8, OMPI_COMM_WORLD_RANK=3, OMPI_COMM_WORLD_SIZE=4), [4, 8])
        self.assertEqual(self.runs(PMI_RANK=4, PMI_SIZE=4), 2)

    def test_a_batch_script_is_not_one_of_its_tasks(self):
        self.assertEqual(self.runs(SLURM_JOB_ID=1, SLURM_PROCID=0, SLURM_NTASKS=4), 2)

    def test_slurm_arrays(self):
        def task(others=None, **array):
            return self.runs(**{f"SLURM_ARRAY_TASK_{name}": value for name, value in array.items()}, **(others or {}))

        self.assertEqual(task(ID=0, MIN=0, MAX=3, COUNT=4), [1, 5, 9])
        self.assertEqual(task(ID=11, MIN=10, MAX=13, COUNT=4, others={"SLURM_PROCID": 0, "SLURM_NTASKS": 1}), [2, 6])
        self.assertEqual(task(ID=15, MIN=5, MAX=20, STEP=5, COUNT=4), [3, 7])
        self.assertEqual(task(ID=2, MIN=1, MAX=2, COUNT=2, others={"PMI_RANK": 1, "PMI_SIZE": 2}), [4, 8])
        self.assertEqual(task(ID=2, MIN=1, MAX=7, STEP=1, COUNT=3), 2)
