"""--plot, and the progress bar."""

import os
import pty
import select
import subprocess
from xml.etree import ElementTree

import support

DECAY = "param k = 1\nvar x = 1\nx' = -k*x\nlet y_z = 2*x\n"


class Plots(support.CommandTest):
    def labels(self, *arguments, model=DECAY, name="model.dae"):
        self.assertEqual(self.simulate(model, "--plot=p.svg", *arguments, name=name).stdout, "")
        texts = ElementTree.parse(self.folder / "p.svg").iter("{http://www.w3.org/2000/svg}text")
        return {"".join(text.itertext()).strip() for text in texts}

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


class Progress(support.CommandTest):
    def test_a_terminal_gets_a_bar_that_is_erased_at_the_end(self):
        model = self.write("model.dae", "var x = 1, v\nx' = v; v' = -x\noption stop = 1e12, method = qss2\n")
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        with subprocess.Popen([support.QSOLVE, model, "--final"], stdout=subprocess.DEVNULL, stderr=terminal) as child:
            select.select([screen], [], [], support.PATIENCE)
            child.terminate()
        shown = b""
        while select.select([screen], [], [], 0.1)[0]:
            shown += os.read(screen, 4096)
        self.assertRegex(shown.decode(), r"(?s)^\r\[ +\] +0% +t = \S+, .* left.*\r\x1b\[K$")
