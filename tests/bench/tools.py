"""The two solvers behind one interface."""

import contextlib
import csv
import hashlib
import re
import shutil
from pathlib import Path
from typing import Protocol

from cases import Case
from process import OUTPUT, QSOLVE, WORK, Failure, OutOfTime, Run, Usage, cold_seconds, measure, qsolve

Columns = dict[str, list[float]]


def read_columns(path: Path) -> Columns:
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return {name: [float(row[k]) for row in rows] for k, name in enumerate(header) if k > 0}


def digest(*texts: str) -> str:
    return hashlib.sha256("\0".join(texts).encode()).hexdigest()[:12]


class Tool(Protocol):
    name: str

    def run(self, case: Case, method: str, tolerance: float, limit: int) -> tuple[Run, Columns]:
        """One integration, on compiled code."""

    def whole(self, case: Case, method: str, tolerance: float, cold: bool) -> float:
        """The wall time from command to result. When cold, nothing has been compiled before."""


class Qsolve:
    name = "qsolve"

    def run(self, case: Case, method: str, tolerance: float, limit: int) -> tuple[Run, Columns]:
        return qsolve(*case.command(method, tolerance), limit=limit), read_columns(OUTPUT)

    def whole(self, case: Case, method: str, tolerance: float, cold: bool) -> float:
        command = [QSOLVE, *case.command(method, tolerance)]
        return cold_seconds(command) if cold else measure(command).wall


def run_peer(program: Path, case: Case, tolerance: float, limit: int) -> Usage:
    settings = program.with_suffix(".ini")
    text = re.sub(r"dqrel=.*", f"dqrel=({tolerance:e});", settings.read_text())
    settings.write_text(re.sub(r"dqmin=.*", f"dqmin=({tolerance * case.size:e});", text))
    return measure([str(program)], limit, program.parent)


def persist(program: Path, case: Case, tolerance: float, limit: int) -> Usage:
    """On the Cuk converter QSS Solver stalls at some tolerances, and not at others close by."""
    for factor in (1, 1.1, 1.25, 1.5):
        with contextlib.suppress(OutOfTime):
            return run_peer(program, case, factor * tolerance, limit)
    return run_peer(program, case, 2 * tolerance, limit)


class Peer:
    """An installed QSS Solver, which translates a model to C, compiles it, and writes a file for each column."""

    name = "QSS Solver"

    def __init__(self, home: Path) -> None:
        places = {"PATH": "", "SRC": "src", "BIN": "bin", "LIBS": "lib", "LIBRARIES": "lib", "PACKAGES": "packages",
                  "ENGINE": "src/engine", "INCLUDE": "src/usr/include"}
        self.environment = {f"MMOC_{name}": str(home / place) for name, place in places.items()}
        self.translator = home / "bin/mmoc"

    def directory(self, case: Case, method: str) -> Path:
        return WORK / "peer" / f"{case.name}-{method}-{digest(case.path.read_text(), str(self.translator))}"

    def compile(self, case: Case, method: str) -> float:
        directory = self.directory(case, method)
        shutil.rmtree(directory, ignore_errors=True)
        directory.mkdir(parents=True)
        text = re.sub(r"MMO_Solver = \w+", f"MMO_Solver = {method}", case.path.read_text())
        (directory / case.path.name).write_text(text)
        environment = {**self.environment, "MMOC_BUILD": str(directory), "MAKEFLAGS": ""}
        commands = ([str(self.translator), "-o", str(directory / case.name), case.path.name],
                    ["make", "-f", f"{case.name}.makefile"])
        return sum(measure(command, directory=directory, environment=environment).wall for command in commands)

    def run(self, case: Case, method: str, tolerance: float, limit: int) -> tuple[Run, Columns]:
        directory = self.directory(case, method)
        program = directory / case.name
        if not program.exists():
            self.compile(case, method)
        usage = persist(program, case, tolerance, limit)
        log = dict(re.findall(r"^([A-Za-z ]+): ([-+.e0-9]+)", program.with_suffix(".log").read_text(), re.MULTILINE))
        if "Simulation time" not in log:
            raise Failure("it did not finish")
        run = Run(usage, method, 0, int(log["Simulation transitions"]), float(log["Initialization time"]) / 1e3,
                  float(log["Simulation time"]) / 1e3)
        return run, {path.stem: [float(word) for word in path.read_text().split()[1::2]]
                     for path in directory.glob("*.dat")}

    def whole(self, case: Case, method: str, tolerance: float, cold: bool) -> float:
        compiling = self.compile(case, method) if cold else 0
        return compiling + self.run(case, method, tolerance, 3)[0].usage.wall
