"""The two solvers behind one interface."""

import contextlib
import csv
import hashlib
import math
import re
import shutil
from pathlib import Path
from typing import Protocol

from cases import Case
from process import OUTPUT, WORK, Crash, Failure, OutOfTime, Run, Usage, measure, qsolve

Columns = dict[str, list[float]]
COMPILE_LIMIT = 20  # seconds


def read_columns(path: Path) -> Columns:
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [float(row[k]) for row in rows] for k, name in enumerate(header) if k > 0}


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]


class Tool(Protocol):
    name: str

    def run(self, case: Case, method: str, tolerance: float, limit: float) -> tuple[Run, Columns]:
        """One integration, on compiled code."""


class Qsolve:
    name = "qsolve"

    def run(self, case: Case, method: str, tolerance: float, limit: float) -> tuple[Run, Columns]:
        return qsolve(*case.command(method, tolerance), limit=limit), read_columns(OUTPUT)


def run_peer(program: Path, case: Case, tolerance: float, limit: float) -> Usage:
    settings = program.with_suffix(".ini")
    text = re.sub(r"dqrel=.*", f"dqrel=({tolerance:e});", settings.read_text())
    settings.write_text(re.sub(r"dqmin=.*", f"dqmin=({tolerance * case.size:e});", text))
    try:
        return measure([str(program)], limit, program.parent)
    except Crash as crash:
        # On some models it crashes while freeing memory, with its log and rows complete. These are checked later.
        return crash.usage


def persist(program: Path, case: Case, tolerance: float, limit: float) -> Usage:
    """QSS Solver's mLIQSS2 stalls at some tolerances, and not at others close by."""
    for factor in (1, 1.1, 1.25, 1.5):
        with contextlib.suppress(OutOfTime):
            return run_peer(program, case, factor * tolerance, limit / 2)
    return run_peer(program, case, 2 * tolerance, limit)


def read_log(path: Path, usage: Usage, method: str) -> Run:
    """The QSS methods and the time steppers name their figures differently."""
    log = dict(re.findall(r"^([A-Za-z ]+): ([-+.e0-9]+)", path.read_text(errors="replace"), re.MULTILINE))
    milliseconds = float(log.get("Simulation time") or log.get("Miliseconds") or 0)
    if not 0 < milliseconds < math.inf:
        raise Failure("it did not finish")
    steps = int(log.get("Simulation transitions") or log.get("Simulation steps") or 0)
    return Run(usage, method, 0, steps, float(log.get("Initialization time", 0)) / 1e3,
               min(milliseconds / 1e3, usage.cpu))


class Peer:
    """An installed QSS Solver, which translates a model to C, compiles it, and writes a file for each column."""

    name = "QSS Solver"

    def __init__(self, home: Path) -> None:
        places = {"PATH": "", "SRC": "src", "BIN": "bin", "LIBS": "lib", "LIBRARIES": "lib", "PACKAGES": "packages",
                  "ENGINE": "src/engine", "INCLUDE": "src/usr/include"}
        self.environment = {f"MMOC_{name}": str(home / place) for name, place in places.items()}
        self.home = home
        self.translator = home / "bin/mmoc"

    def directory(self, case: Case, method: str) -> Path:
        return WORK / "peer" / f"{case.name}-{method}-{digest(case.path.read_text(), str(self.translator))}"

    def compile(self, case: Case, method: str) -> float:
        """Translates and compiles afresh, and returns the wall time of both. Two translators must not run at once,
        since they share a scratch file."""
        directory = self.directory(case, method)
        shutil.rmtree(directory, ignore_errors=True)
        directory.mkdir(parents=True)
        text = re.sub(r"MMO_Solver\s*=\s*\w+", f"MMO_Solver = {method}", case.path.read_text())
        (directory / case.path.name).write_text(text)
        environment = {**self.environment, "MMOC_BUILD": str(directory), "MAKEFLAGS": ""}
        commands = ([str(self.translator), "-o", str(directory / case.name), case.path.name],
                    ["make", "-f", f"{case.name}.makefile"])
        return sum(measure(command, COMPILE_LIMIT, directory, environment).wall for command in commands)

    def run(self, case: Case, method: str, tolerance: float, limit: float) -> tuple[Run, Columns]:
        directory = self.directory(case, method)
        program = directory / case.name
        try:
            if not program.exists():
                self.compile(case, method)
            for stale in (*directory.glob("*.dat"), *directory.glob("*.log")):
                stale.unlink()
            usage = (persist if method == "mLIQSS2" else run_peer)(program, case, tolerance, limit)
            return read_log(program.with_suffix(".log"), usage, method), {
                path.stem: [float(word) for word in path.read_text().split()[1::2]] for path in directory.glob("*.dat")}
        except (OSError, ValueError) as problem:
            raise Failure(f"its files cannot be read: {problem}") from problem
