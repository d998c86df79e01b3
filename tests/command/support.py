"""Runs the program named by $QSOLVE, in a folder of each test's own."""

import csv
import io
import json
import os
import subprocess
import tempfile
import unittest
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
QSOLVE = str(Path(os.environ.get("QSOLVE", ROOT / "build/qsolve")).resolve())
SANITIZED = bool(os.environ.get("SANITIZED"))
# A guard against hangs, far above what any test needs.
PATIENCE = 300 if SANITIZED else 90

needs_memory_cap = unittest.skipIf(SANITIZED, "the sanitizers reserve more address space than any cap allows")


def read_rows(text):
    """CSV as a list of dicts, with floats for the cells that are numbers."""

    def cell(word):
        try:
            return float(word)
        except ValueError:
            return word

    header, *lines = csv.reader(io.StringIO(text))
    return [dict(zip(header, map(cell, line), strict=True)) for line in lines]


@dataclass
class Result:
    status: int
    stdout: str
    stderr: str

    @cached_property
    def rows(self):
        return read_rows(self.stdout)

    @property
    def header(self):
        return next(csv.reader(io.StringIO(self.stdout)))

    @property
    def last(self):
        return self.rows[-1]

    @property
    def json(self):
        return json.loads(self.stdout)

    def column(self, name):
        return [row[name] for row in self.rows]


class CommandTest(unittest.TestCase):
    """Each method that runs something checks its exit status, unless status=None."""

    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="qsolve-test-")
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def write(self, name, content):
        path = self.folder / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    def read(self, name):
        return (self.folder / name).read_text()

    def environment(self, changes=None):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("SLURM_", "OMPI_", "PMI_", "MODELICAPATH"))}
        path = f"{Path(QSOLVE).parent}{os.pathsep}{os.environ['PATH']}"
        return {**inherited, "QSOLVE": QSOLVE, "PATH": path, **{name: str(value) for name, value in (changes or {}).items()}}

    def execute(self, argv, status=0, stdin="", env=None, **options):
        done = subprocess.run([str(word) for word in argv], cwd=self.folder, env=self.environment(env),
                              input=stdin.encode(), capture_output=True, timeout=PATIENCE, **options)
        result = Result(done.returncode, done.stdout.decode(errors="replace"), done.stderr.decode(errors="replace"))
        self.assertNotRegex(result.stderr, "Sanitizer|runtime error:")
        if status is not None:
            self.assertEqual(result.status, status, result.stderr[:2000])
        return result

    def qsolve(self, *arguments, **options):
        return self.execute([QSOLVE, *arguments], **options)

    def simulate(self, text, *arguments, name="model.dae", **options):
        """Saves the text as a model and runs it."""
        self.write(name, text)
        return self.qsolve(name, *arguments, **options)

    def run_with_stats(self, text, *arguments, **options):
        """The same, but returns --stats-json too."""
        result = self.simulate(text, *arguments, "--stats-json", "stats.json", **options)
        return result, json.loads(self.read("stats.json"))

    def stats(self, text, *arguments, **options):
        return self.run_with_stats(text, *arguments, **options)[1]

    def shell(self, script, **options):
        """Bash, with qsolve on the PATH."""
        return self.execute(["bash", "-o", "pipefail", "-c", script], **options)

    def assert_whole(self, text):
        """The rows are at 0, 1, 2 and so on, and the last is not cut short."""
        self.assertTrue(text.endswith("\n"), text[-100:])
        times = [row["time"] for row in read_rows(text)]
        self.assertTrue(times)
        self.assertEqual(times, list(range(len(times))))

    def assert_follows(self, result, column, exact, tolerance):
        """Every row is within the tolerance of exact(time)."""
        self.assertTrue(result.rows, "there are no rows")
        worst = max(result.rows, key=lambda row: abs(row[column] - exact(row["time"])))
        self.assertAlmostEqual(worst[column], exact(worst["time"]), delta=tolerance, msg=f"{column} at t = {worst['time']}")
