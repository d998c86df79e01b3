"""However a run ends, rows are whole, inputs are untouched, and no file or process is left behind."""

import os
import resource
import signal
import subprocess
import time

import support

OSCILLATOR = "param k = 1\nvar x = 1, v\nx' = v; v' = -k*x\noption method = qss2\n"
ENDLESS = ["--stop", "1e9", "--dt", "1"]


def wait_for(condition):
    deadline = time.monotonic() + support.PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise TimeoutError
        time.sleep(0.005)


class Endings(support.CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.dae", OSCILLATOR)
        self.cache = self.folder / "cache"
        self.cache.mkdir(0o700)
        self.env = {"XDG_CACHE_HOME": self.cache, "TMPDIR": self.cache}

    def start(self, *arguments):
        child = subprocess.Popen([support.QSOLVE, "model.dae", *arguments], cwd=self.folder, env=self.environment(self.env),
                                 stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True,
                                 preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
        self.addCleanup(child.__exit__, None, None, None)
        self.addCleanup(child.kill)
        return child

    def assert_ended_by(self, child, number):
        self.assertEqual((child.wait(support.PATIENCE), child.stderr.read()), (-number, ""))
        self.assertEqual([path for path in self.cache.rglob("*") if path.suffix != ".so" and path.name != "qsolve"], [])

    def use_hanging_compiler(self):
        """Returns a function that waits for it to start, and gives its process."""
        self.env["CC"] = self.write("cc", "#!/bin/sh\necho $$ > starting; mv starting started; exec sleep 100\n")
        self.env["CC"].chmod(0o755)
        return lambda: wait_for((self.folder / "started").exists) or int(self.read("started"))

    def test_a_signal_leaves_whole_rows_without_a_gap(self):
        for number, sweep in (signal.SIGINT, []), (signal.SIGTERM, ["--sweep", "k=1:4", "-j", "3"]):
            out = self.folder / f"{number}.csv"
            child = self.start(*ENDLESS, *sweep, "-o", out)
            wait_for(lambda: out.exists() and out.stat().st_size > 1000)
            child.send_signal(number)
            self.assert_ended_by(child, number)
            self.assert_whole(out.read_text())

    def test_a_closed_pipe_ends_a_sweep_quietly(self):
        child = self.start(*ENDLESS, "--sweep", "k=1:4", "-j", "3")
        self.assertEqual(child.stdout.readline(), "run,k,time,x,v\n")
        child.stdout.close()
        self.assert_ended_by(child, signal.SIGPIPE)

    def test_an_interrupt_is_obeyed_while_nobody_reads(self):
        child = self.start(*ENDLESS)
        child.stdout.readline()
        child.send_signal(signal.SIGINT)
        self.assert_ended_by(child, signal.SIGINT)

    def test_an_interrupt_stops_a_compiler_that_hangs(self):
        compiler = self.use_hanging_compiler()
        child = self.start(*ENDLESS, "--final", "--kernels", "native")
        process = compiler()
        child.send_signal(signal.SIGINT)
        self.assert_ended_by(child, signal.SIGINT)
        self.assertRaises(ProcessLookupError, os.kill, process, 0)

    def test_a_run_does_not_wait_for_a_compiler_that_hangs(self):
        self.use_hanging_compiler()
        arguments = ["model.dae", "--stop", "2e3", "--final"]
        self.assertEqual(self.qsolve(*arguments, env=self.env), self.qsolve(*arguments, "--kernels", "interpreted"))
        self.assertEqual(list(self.cache.glob("*/*")), [])

    def test_processes_may_share_a_new_cache(self):
        children = [self.start("--kernels", "native", "--final") for _ in range(3)]
        wanted = self.qsolve("model.dae", "--kernels", "interpreted", "--final").stdout
        self.assertEqual([child.communicate(timeout=support.PATIENCE) for child in children], [(wanted, "")] * 3)
        self.assertEqual([path.suffix for path in self.cache.glob("*/*")], [".so"])

    def test_a_file_that_cannot_grow_keeps_whole_rows(self):
        result = self.qsolve("model.dae", *ENDLESS, "--kernels", "interpreted", "-o", "out.csv", status=1,
                             preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100001, 100001)))
        self.assertIn("cannot write 'out.csv'", result.stderr)
        self.assert_whole(self.read("out.csv"))
        self.assertGreater(len(self.read("out.csv")), 99900)

    def test_every_failed_write_is_a_failure(self):
        for arguments in "--final -o /dev/full", "--stats-json /dev/full", "--show flat >/dev/full", "--help >/dev/full", "--final >&-":
            self.assertIn("cannot write", self.shell(f"qsolve model.dae {arguments}", status=1).stderr)

    def test_no_input_is_overwritten_under_any_name(self):
        files = {"model.dae": 'param k = 1; input u = table("table.csv", "u")', "table.csv": "t,u\n0,1\n", "runs.csv": "k\n1\n"}
        for name, text in files.items():
            self.write(name, text)
        (self.folder / "link.svg").symlink_to("table.csv")
        for arguments in ["model.dae -o ./model.dae", "model.dae --show flat -o table.csv", "model.dae --plot=link.svg",
                          "model.dae --sweep-file runs.csv --stats-json runs.csv", "- -o model.dae < model.dae"]:
            self.assertIn("overwrite", self.shell(f"qsolve {arguments}", status=2).stderr)
        self.assertEqual({name: self.read(name) for name in files}, files)

    @support.needs_memory_cap
    def test_a_run_that_exhausts_memory_fails_alone(self):
        self.write("model.dae", "param N = 1\nvar u[N] = 1\nfor k in 1:N; u[k]' = -u[k]; end\noutput u[1]\n")
        self.assertIn("out of memory", self.shell("ulimit -v 100000; qsolve model.dae --set N=1e7", status=1).stderr)
        result = self.shell("ulimit -v 100000; qsolve model.dae --sweep N=1,1e7,2 --final -j 1", status=1)
        self.assertIn("run 2: out of memory", result.stderr)
        self.assertEqual(result.column("run"), [1, 3])

    @support.needs_memory_cap
    def test_a_file_over_the_limit_is_refused_unread(self):
        with open(self.folder / "large.dae", "wb") as file:
            file.truncate(1 << 30)
        self.assertIn("limit", self.shell("ulimit -v 100000; qsolve large.dae", status=2).stderr)
