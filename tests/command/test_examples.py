"""The example models do what their comments say, and QSS and time stepping agree on the switching ones."""

import math
import re
import shutil

import support

MODELS = support.ROOT / "models"
BENCH_MODELS = support.ROOT / "tests/bench/models"


class Examples(support.CommandTest):
    def test_the_first_command_of_each_runs_without_a_warning(self):
        paths = sorted(MODELS.glob("*.dae"))
        self.assertTrue(paths)
        for path in paths:
            with self.subTest(path.name):
                shutil.copy(path, self.folder)
                command = re.search(r"(?m)^# +(qsolve .*)", path.read_text())
                words = command[1].replace(" --plot", "") if command else f"qsolve {path.name}"
                self.assertNotIn("warning", self.shell(words).stderr)

    def test_the_ball_stops_at_its_twelfth_bounce(self):
        fall = math.sqrt(2 / 9.81)
        last = self.qsolve(MODELS / "bouncing_ball.dae", "--method", "qss3", "--final").last
        self.assertAlmostEqual(last["time"], fall * (1 + 2 * sum(0.8**k for k in range(1, 12))), delta=1e-9)

    def test_the_delay_equation_relaxes_while_it_reads_its_past(self):
        level = 2 * 1.2 / (1 + 1.2**10)
        result = self.qsolve(MODELS / "mackey_glass.dae", "--stop", 17)
        # Two quanta.
        self.assert_follows(result, "cells", lambda t: level + (1.2 - level) * math.exp(-t / 10), 2.4e-4)

    def test_qss_and_time_stepping_agree(self):
        """At these tolerances they differ by under 1e-3; a lost event makes that 0.1 or more."""
        runs = {
            MODELS / "buck.dae": ("eliqss2", "bdf"),
            MODELS / "rectifier.dae": ("qss3", "rk8pd"),
            BENCH_MODELS / "cuk.mo": ("mliqss2", "bdf"),
            BENCH_MODELS / "interleaved.mo": ("eliqss2", "bdf"),
        }
        for path, methods in runs.items():
            with self.subTest(path.name):
                first, second = (self.qsolve(path, "--method", method, "--rel", 1e-6, "--dq", 1e-6, "--final").last
                                 for method in methods)
                for name, value in first.items():
                    self.assertAlmostEqual(value, second[name], delta=5e-3, msg=name)
