"""What the program inherits: its compiler, folders, standard streams and signals, and a cluster's launchers."""

import json
import shutil
import signal
import subprocess
import unittest

import support

DECAY = "param k = 1\nvar x = 1\nx' = -k*x\n"


class Compilers(support.CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.dae", DECAY)
        for name in "cache", "tmp":
            (self.folder / name).mkdir(0o700)
        self.env = {"XDG_CACHE_HOME": self.folder / "cache", "TMPDIR": "tmp"}

    def script(self, text):
        path = self.write("compiler", f"#!/bin/sh\n{text}\n")
        path.chmod(0o755)
        return path

    def attempt(self, *launcher, preexec_fn=None, **env):
        """Returns the kind of kernels, and the messages. The result is right, and nothing is left behind."""
        result = self.execute([*launcher, support.QSOLVE, "model.dae", "--final", "--kernels", "native", "--stats-json", "stats.json"],
                              env={**self.env, **env}, preexec_fn=preexec_fn)
        self.assertAlmostEqual(result.last["x"], 0.367879, delta=1e-4)
        self.assertEqual(list(self.folder.rglob("qsolve-*")), [])
        return json.loads(self.read("stats.json"))["kernels"], result.stderr

    def assert_explains(self, pattern, *launcher, **env):
        kernels, said = self.attempt(*launcher, **env)
        self.assertEqual((kernels, said.count("\n")), ("interpreted", 1), said)
        self.assertRegex(said, pattern)
        self.assertEqual("install a C compiler" in said, "was not found" in said)

    def test_each_fault_of_a_compiler_is_named(self):
        for compiler, pattern in [("no-such-cc", "'no-such-cc' was not found; install"), ("./model.dae", "not be started .Permission"),
                                  ("cc --no-such-flag", "failed with status 1 .*no-such-flag"), ("true", "made no library"),
                                  ("cc -lno_such_library", "failed .*find -lno_such_library"), ("cc -E", "does not load .*kernels.so"),
                                  ("cc -fvisibility=hidden", "without their names")]:
            self.assert_explains(pattern, CC=compiler)
        self.assert_explains("ended by signal 9", CC=self.script("kill -9 $$"))
        self.assert_explains(r"status 3 \(1\)", CC=self.script("seq 30000 >&2; exit 3"))

    def test_a_sweep_is_told_once(self):
        result = self.qsolve("model.dae", "--sweep", "k=1:8", "-j", 4, "--final", "--kernels", "native", env={**self.env, "CC": "false"})
        self.assertEqual(len(result.rows), 8)
        self.assertRegex(result.stderr, r"\A.*'false' failed with status 1.*\n\Z")

    def test_sigchld_may_be_ignored(self):
        self.assertEqual(self.attempt(preexec_fn=lambda: signal.signal(signal.SIGCHLD, signal.SIG_IGN)), ("native", ""))

    def test_a_full_cache_gives_way_to_tmpdir(self):
        compiler = self.script('case $TMPDIR in ./tmp/*) exec cc "$@";; esac; echo "ld: No space left on device" >&2; exit 1')
        self.assertEqual(self.attempt(CC=compiler), ("native", ""))

    def test_every_folder_that_was_tried_is_named(self):
        self.assert_explains(r"cache/qsolve' \(No space.* or 'gone' \(No such file.* or '/tmp' \(No space.*; set TMPDIR",
                             CC=self.script("echo No space left on device; exit 1"), TMPDIR="gone")

    def test_real_mounts(self):
        def mounting(options):
            return ["unshare", "-rm", "sh", "-c", f'mount -t tmpfs -o {options},mode=700 none cache && exec "$@"', "sh"]

        if not shutil.which("unshare") or subprocess.run([*mounting("ro"), "true"], cwd=self.folder, capture_output=True).returncode:
            self.skipTest("no private mounts here")
        for options in "noexec", "ro", "size=8k":
            self.assertEqual(self.attempt(*mounting(options)), ("native", ""), options)

    @unittest.skipUnless(shutil.which("valgrind") and not support.SANITIZED, "Valgrind plays the other processor")
    def test_another_processor_is_not_served_from_the_cache(self):
        compiler = self.script('echo call >> calls; exec cc "$@"')
        for launcher in [], ["valgrind", "-q", "--tool=none"], []:
            self.assertEqual(self.attempt(*launcher, CC=compiler), ("native", ""))
        if "x86" in self.execute(["uname", "-m"]).stdout:
            self.assertEqual(self.read("calls"), "call\n" * 2)


class ClosedStreams(support.CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.dae", DECAY)

    def test_files_get_only_what_is_meant_for_them(self):
        command = "qsolve model.dae -m qss1 --dq 0.25 --samples 2 --stats -o out.csv --stats-json out.json"
        self.assertIn("warning", self.shell(command).stderr)
        rows = self.read("out.csv")
        for closing in "2>&-", ">&- 2>&-", "<&- 2>&-", "<&- >&- 2>&-":
            self.shell(f"{command} {closing}")
            self.assertEqual((self.read("out.csv"), json.loads(self.read("out.json"))["method"]), (rows, "qss1"))

    def test_closed_output_is_a_failed_write(self):
        self.assertIn("cannot write", self.shell("qsolve model.dae --stats-json out.json >&-", status=1).stderr)
        self.assertNotIn("time,x", self.read("out.json"))
        self.assertIn("cannot write", self.shell("qsolve model.dae -o /dev/stdout >&-", status=2).stderr)

    def test_closed_input_is_a_failed_read(self):
        self.assertIn("cannot read", self.shell("qsolve - <&-", status=2).stderr)


class Clusters(support.CommandTest):
    def task(self, index, first, last, *arguments, name="part{shard}.csv", runs=8, status=0):
        array = {"ID": index, "MIN": first, "MAX": last, "COUNT": last - first + 1}
        return self.simulate(DECAY, "--sweep", f"k=1:{runs}", "--samples", 2, "--shard", "auto", "-o", name, *arguments, status=status,
                             env={f"SLURM_ARRAY_TASK_{key}": value for key, value in array.items()}).stderr

    def parts(self):
        return {path.name: path.read_text() for path in self.folder.glob("part*")}

    def test_resubmitted_tasks_change_no_part(self):
        for done, options in [(2, {}), (4, {"runs": 4}), (2, {"name": "part{shard}.dat"})]:
            layout = ["--format", "gnuplot"] if "name" in options else []
            for index in range(done):
                self.assertEqual(self.task(index, 0, 3, *layout, **options), "")
            before = self.parts()
            for array in (2, 2, 3), (3, 2, 3), (3, 3, 3), (1, 1, 1), (0, 0, 0):
                self.assertRegex(self.task(*array, *layout, status=2, **options), "error: 'part.*--shard K/N")
            self.assertEqual(self.parts(), before)
            self.shell("rm part*")

    def test_a_part_named_by_its_task_is_kept_too(self):
        self.task(2, 0, 3, name="part2.csv")
        self.task(2, 2, 3, name="part2.csv", status=2)

    def test_an_array_may_be_repeated_or_grow(self):
        for first, last in (0, 1), (0, 1), (1, 2), (1, 3):
            self.assertEqual([self.task(index, first, last) for index in range(first, last + 1)], [""] * (last - first + 1))
        self.assertIn("task 11 takes shard 2/3", self.task(11, 10, 12))

    def test_a_smaller_array_keeps_the_old_parts(self):
        self.task(0, 0, 3)
        old = self.read("part1.csv")
        self.assertIn("kept as 'part1.csv.~1~'", self.task(0, 0, 1))
        self.assertEqual({row["run"] for row in support.read_rows(self.read("part1.csv"))}, {1, 3, 5, 7})
        self.assertEqual(self.read("part1.csv.~1~"), old)

    def test_a_part_that_does_not_tell_whose_it_is_is_kept(self):
        for number, old in enumerate(["", "run,k,time,x\n1,1,0,1\n", "{}"], 1):
            self.write("part1.csv", old)
            self.task(2, 2, 3)
            self.assertEqual(self.read(f"part1.csv.~{number}~"), old)
        self.assertNotIn("kept", self.task(2, 2, 3))

    def test_only_open_mpi_is_not_told_of_a_failed_run(self):
        ranks = {"OMPI_COMM_WORLD_RANK": 0, "OMPI_COMM_WORLD_SIZE": 2}
        for env, more, status in [(ranks, [], 0), (ranks, ["-o", "/dev/full"], 1), ({**ranks, "OMPI_COMM_WORLD_SIZE": 1}, [], 1),
                                  ({**ranks, "OMPI_MCA_orte_abort_on_non_zero_status": 1}, [], 1), ({"PMI_RANK": 0, "PMI_SIZE": 2}, [], 1)]:
            result = self.simulate(DECAY + 'assert k > 1, "low"', "--sweep", "k=1:4", "--final", "--shard", "auto", *more, env=env, status=status)
            self.assertEqual("exits with 0" in result.stderr, status == 0)
            if not more:
                self.assertIn("run 1", result.stderr)
                self.assertIn(3, result.column("run"))
