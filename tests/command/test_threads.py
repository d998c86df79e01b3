"""One run on several threads: the same bytes as on one, and a clean end however it comes."""

import resource
import signal
import subprocess

import support
from test_endings import wait_for
from test_parts import CHAIN, METERED, RING, ROOMS, mixed_model

ENDLESS = ["--stop", "1e9", "--dt", "1", "-m", "qss2", "--dq", "1e-3", "-j", "3"]
DRAWING = ROOMS + "discrete a\nwhen room[1] > 20.45 then a := uniform(0, 1) end\noutput a\n"
STIFF = "param N = 1100\nvar x[N] = 1\nfor k in 1:N\n x[k]' = 1e3*(cos(t) - x[k])\nend\noption stop = 1\noutput x[N]\n"
FAILING = ROOMS + 'assert used[7] < 30, "seven"\nassert used[290] < 12, "other"\n'


class Threads(support.CommandTest):
    def assert_same_for_any_number(self, text, *arguments, status=0):
        def run(jobs):
            result, stats = self.run_with_stats(text, *arguments, "--digits", "17", "-j", jobs, status=status)
            return result, [stats[key] for key in ("method", "steps", "evaluations", "events", "parts")]

        alone = run(1)
        self.assertGreater(len(alone[1][-1]), 1)
        self.assertEqual([run(2), run(5)], [alone] * 2)
        return alone[0]

    def test_independent_parts_with_draws(self):
        self.assert_same_for_any_number(DRAWING, "--seed", "3", "--stop", "60")

    def test_parts_coupled_one_way(self):
        self.assert_same_for_any_number(METERED, "--stop", "60")
        self.assert_same_for_any_number(CHAIN, "-m", "liqss2", "--dq", "1e-3", "--kernels", "native")

    def test_parts_coupled_both_ways(self):
        self.assert_same_for_any_number(RING, "--stop", "20", "--dq", "1e-2")

    def test_mixed_methods(self):
        self.assert_same_for_any_number(mixed_model(4), "--stop", "1", "--rel", "1e-4")

    def test_a_warning_is_given_once(self):
        result = self.assert_same_for_any_number(STIFF, "-m", "qss2", "--dq", "1e-3", "--stop", "0.2", "--no-check")
        self.assertEqual(result.stderr.count("stiff oscillation"), 1)

    def test_a_failure_is_the_first_in_time(self):
        result = self.assert_same_for_any_number(FAILING, "-m", "qss2", "--dq", "1e-3", status=1)
        self.assertIn("other", result.stderr)

    def test_an_interrupt_leaves_whole_rows(self):
        self.write("model.dae", ROOMS)
        out = self.folder / "out.csv"
        with subprocess.Popen([support.QSOLVE, "model.dae", *ENDLESS, "-o", out], cwd=self.folder, env=self.environment(),
                              stderr=subprocess.PIPE, preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as child:
            self.addCleanup(child.kill)
            wait_for(lambda: out.exists() and out.stat().st_size > 1000)
            child.send_signal(signal.SIGINT)
            self.assertEqual((child.wait(support.PATIENCE), child.stderr.read()), (-signal.SIGINT, b""))
        self.assert_whole(out.read_text())

    def test_a_full_disk_leaves_whole_rows(self):
        result = self.simulate(ROOMS, *ENDLESS, "--kernels", "interpreted", "-o", "out.csv", status=1,
                               preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10001, 10001)))
        self.assertIn("cannot write 'out.csv'", result.stderr)
        self.assert_whole(self.read("out.csv"))
