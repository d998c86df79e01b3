"""The models in tests/cases, each of which says in its comments how to run it and what must hold.

A comment that starts with '#:' or '//:' is a directive. One of these two starts an experiment, and {a,b} in it makes
one experiment for each choice:

    run ARGUMENTS       qsolve with the model and these arguments
    shell SCRIPT        bash in an empty folder, with $QSOLVE, $MODEL, and the model's folder in $HERE

The directives up to the next experiment are its claims: the methods of Case whose names start with 'claim_'.
"""

import itertools
import json
import math
import re
import shlex

import support

FUNCTIONS = {name: value for name, value in vars(math).items() if not name.startswith("_")}


def value_of(formula, **names):
    return eval(formula, {**FUNCTIONS, **names})


class Case(support.CommandTest):
    def try_out(self, model, kind, command, claims):
        self.model, self.command, self.verbs = model, command, dict(claims)
        if support.SANITIZED and (model.parent.name in ("scale", "published", "speed") or "ulimit -v" in command):
            self.skipTest("too large for the sanitizers")
        if model.stem == "classic_baseline" and "built without" in self.qsolve(model, "-m", "cvode", status=None).stderr:
            self.skipTest("built without SUNDIALS")
        if kind == "shell":
            self.result = self.shell(command, status=None, env={"MODEL": model, "HERE": model.parent})
        else:
            counts = ["--stats-json", "stats.json"] if "stat" in self.verbs else []
            self.result = self.qsolve(model, *shlex.split(command), *counts, status=None)
        self.assertNotRegex(self.result.stdout, r"(?im)(^|,)-?(nan|inf)(,|$)")
        if self.has_warned_as_allowed():
            return
        if self.has_stopped_as_allowed():
            claims = [(verb, text) for verb, text in claims if verb == "exact"]
        elif "exit" not in self.verbs:
            claims = [("exit", "0"), *claims]
        for verb, text in claims:
            with self.subTest(f"{command} => {verb} {text}"):
                getattr(self, "claim_" + verb.replace("-", "_"))(text)

    def has_stopped_as_allowed(self):
        excuse = self.verbs.get("or-stops")
        return excuse and self.result.status in (1, 2) and re.search(excuse, self.result.stderr, re.DOTALL)

    def has_warned_as_allowed(self):
        excuse = self.verbs.get("or-warns")
        return excuse and self.result.status == 0 and re.search(f"warning:.*{excuse}", self.result.stderr)

    def row_at(self, time):
        rows = self.result.rows
        near = [row for row in rows if abs(row["time"] - time) <= 1e-9 * (rows[-1]["time"] - rows[0]["time"])]
        self.assertTrue(near, f"there is no row at t = {time}")
        return near[-1]

    def compare(self, rows, text):
        column, formula, tolerance = re.fullmatch(r"(\S+) = (.*) within (\S+)", text).groups()
        code = compile(formula, self.model.name, "eval")
        self.assertTrue(rows, "there are no rows")
        for row in rows:
            wanted = value_of(code, t=row["time"], c=row)
            self.assertAlmostEqual(row[column], wanted, delta=float(tolerance), msg=f"at t = {row['time']}")

    def assert_grid_is_whole(self):
        equations = re.sub(r"(?m)^(#|//):.*", "", self.model.read_text(errors="replace"))
        samples = re.search(r"samples[ =]+(\d+)", f"{self.command} {equations}")
        if "--dt" in self.command:
            self.assertGreater(len(self.result.rows), 2)
        elif "--final" not in self.command:
            self.assertEqual(len(self.result.rows), 1 + int(samples[1] if samples else 1000))

    def claim_exit(self, status):
        """exit N: the status, which is otherwise 0."""
        self.assertEqual(self.result.status, int(status), self.result.stderr[:2000])

    def claim_or_stops(self, _):
        """or-stops REGEX: the run may instead fail with this message, if its rows so far are exact."""

    def claim_or_warns(self, _):
        """A warning that matches is as good as the other claims."""

    def claim_seconds(self, _):
        """seconds N: how long it may take on an idle machine. Tests are not timed."""

    def claim_stdout(self, pattern):
        """stdout REGEX"""
        self.assertTrue(re.search(pattern, self.result.stdout, re.DOTALL), self.result.stdout[:500])

    def claim_stderr(self, pattern):
        """stderr REGEX"""
        self.assertTrue(re.search(pattern, self.result.stderr, re.DOTALL), self.result.stderr[:500])

    def claim_quiet(self, _):
        """quiet: nothing on standard error."""
        self.assertEqual(self.result.stderr, "")

    def claim_rows(self, count):
        """rows N"""
        self.assertEqual(len(self.result.rows), int(count))

    def claim_exact(self, text):
        """exact COLUMN = FORMULA within TOLERANCE: on every row. The formula is Python in t and the row c."""
        if self.result.status == 0 and "rows" not in self.verbs:
            self.assert_grid_is_whole()
        self.compare(self.result.rows, text)

    def claim_at(self, text):
        """at TIME COLUMN = FORMULA within TOLERANCE: on one row. The time may be 'end'."""
        time, rest = text.split(maxsplit=1)
        self.compare([self.result.last if time == "end" else self.row_at(float(time))], rest)

    def claim_reference(self, text):
        """reference COLUMN... within TOLERANCE: against the .csv file of the model's name."""
        *columns, _, tolerance = text.split()
        for wanted in support.read_rows(self.model.with_suffix(".csv").read_text()):
            row = self.row_at(wanted["time"])
            for column in columns:
                self.assertAlmostEqual(row[column], wanted[column], delta=float(tolerance), msg=f"{column} at t = {row['time']}")

    def claim_stat(self, formula):
        """stat FORMULA: true of the keys of --stats-json."""
        counts = json.loads(self.read("stats.json"))
        self.assertTrue(value_of(formula, **counts), str(counts)[:500])

    def claim_json(self, formula):
        """json FORMULA: true of j, the standard output read as JSON."""
        self.assertTrue(value_of(formula, j=self.result.json), self.result.stdout[:500])

    def claim_table(self, formula):
        """table FORMULA: true of r, the list of rows."""
        self.assertTrue(value_of(formula, r=self.result.rows), self.result.stdout[:500])


def choices(command):
    parts = re.split(r"\{([\w.=-]*(?:,[\w.=-]*)+)\}", command)
    return map("".join, itertools.product(*(part.split(",") if i % 2 else [part] for i, part in enumerate(parts))))


def experiments(model):
    found = []
    for line in model.read_text(errors="replace").splitlines():
        if directive := re.match(r"(?:#|//):\s*(\S+)\s*(.*)", line):
            verb, text = directive.groups()
            if verb in ("run", "shell"):
                found.append((verb, text, []))
            else:
                found[-1][2].append((verb, text))
    if not found:
        raise ValueError(f"{model} has no directives")
    return [(model, kind, choice, claims) for kind, command, claims in found for choice in choices(command)]


def add_tests():
    models = sorted(path for path in (support.ROOT / "tests/cases").glob("*/*") if path.suffix in (".dae", ".mo"))
    if not models:
        raise FileNotFoundError("tests/cases holds no models")
    for model in models:
        for number, experiment in enumerate(experiments(model), 1):
            name = f"test_{model.parent.name}_{model.stem}_{number:02}"
            setattr(Case, name, lambda self, experiment=experiment: self.try_out(*experiment))


add_tests()
