"""Runs commands and measures them."""

import json
import os
import signal
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Optional, Sequence, TypeVar

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUILD", "build")
WORK = BUILD / "bench"
QSOLVE = str(BUILD / "qsolve")
OUTPUT = WORK / "output"
CACHE = WORK / "cache"

Result = TypeVar("Result")


class Failure(Exception):
    """A command failed."""


class OutOfTime(Failure):
    """A command used all the processor time that it was given."""


@dataclass(frozen=True)
class Usage:
    wall: float
    cpu: float
    memory: int  # peak, in bytes


class Crash(Failure):
    """A signal ended a command, which may have written its results first."""

    def __init__(self, number: int, usage: Usage) -> None:
        super().__init__(f"ended by a signal: {signal.strsignal(number)}")
        self.usage = usage


@dataclass(frozen=True)
class Run:
    usage: Usage
    method: str  # the one used last
    states: int
    steps: int
    setup: float
    seconds: float  # of the integration
    evaluations: int = 0
    events: int = 0


def measure(command: Sequence[str], limit: float = 0, directory: Path = ROOT,
            environment: Optional[Mapping[str, str]] = None) -> Usage:
    """Standard output goes to OUTPUT."""
    record = WORK / "usage"
    with OUTPUT.open("wb") as output:
        done = subprocess.run([str(WORK / "measure"), str(limit), str(record), *command], cwd=directory, stdout=output,
                              stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, check=False,
                              env={**os.environ, "XDG_CACHE_HOME": str(CACHE), **(environment or {})})
    if done.returncode - 128 in (signal.SIGPROF, signal.SIGALRM):
        raise OutOfTime(f"over {limit:.2g} s")
    crashed = done.returncode - 128 in signal.valid_signals()
    if done.returncode and not crashed:
        raise Failure(done.stderr.decode(errors="replace").strip()[-300:] or f"{command[0]} failed")
    wall, cpu, kibibytes = map(float, record.read_text().split())
    usage = Usage(wall, cpu, int(kibibytes) * 1024)
    if crashed:
        raise Crash(done.returncode - 128, usage)
    return usage


def cold_seconds(command: Sequence[str], limit: float = 0) -> float:
    """The wall time with an empty cache of kernels."""
    with tempfile.TemporaryDirectory(dir=WORK) as empty:
        return measure(command, limit, environment={"XDG_CACHE_HOME": empty}).wall


def qsolve(*arguments: str, kernels: str = "auto", limit: float = 120, jobs: int = 1) -> Run:
    """One run, without the check. One that had to compile is repeated, to leave out the compiler's time and memory."""
    path = WORK / "stats.json"
    command = [QSOLVE, *arguments, "--no-check", "--kernels", kernels, "--quiet", f"--jobs={jobs}",
               "--stats-json", str(path)]
    compiled = set(CACHE.glob("*/*.so"))
    usage = measure(command, limit)
    if set(CACHE.glob("*/*.so")) != compiled:
        usage = measure(command, limit)
    stats = json.loads(path.read_text())
    # These are wall times, which other processes can stretch; the whole run's processor time is a ceiling on them.
    setup, seconds = (min(stats[key], usage.cpu) for key in ("setup_seconds", "run_seconds"))
    return Run(usage, stats["method"], stats["states"], stats["steps"], setup, seconds, stats["evaluations"],
               stats["events"])


def fastest(attempt: Callable[[], Result], seconds: Callable[[Result], float], budget: float = 0.3,
            fewest: int = 1) -> Result:
    """The best of up to nine attempts, as many as fit the budget: noise only ever adds time."""
    results = [attempt() for _ in range(fewest)]
    while len(results) < 9 and sum(map(seconds, results)) < budget:
        results.append(attempt())
    return min(results, key=seconds)
