"""Runs commands and measures them."""

import json
import os
import signal
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Optional, Sequence, TypeVar

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("BUILD", "build")
WORK = BUILD / "bench"
QSOLVE = str(BUILD / "qsolve")
OUTPUT = WORK / "output"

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


@dataclass(frozen=True)
class Run:
    usage: Usage
    method: str  # the one used last
    states: int
    steps: int
    setup: float
    seconds: float  # of the integration


def measure(command: Sequence[str], limit: int = 0, directory: Path = ROOT,
            environment: Optional[Mapping[str, str]] = None) -> Usage:
    """Standard output goes to OUTPUT."""
    record = WORK / "usage"
    with OUTPUT.open("wb") as output:
        done = subprocess.run([str(WORK / "measure"), str(limit), str(record), *command], cwd=directory, stdout=output,
                              stderr=subprocess.PIPE, check=False,
                              env={**os.environ, "XDG_CACHE_HOME": str(WORK / "cache"), **(environment or {})})
    wall, cpu, kibibytes = map(float, record.read_text().split())
    if done.returncode == 128 + signal.SIGKILL:
        raise OutOfTime(f"over {limit} s")
    if done.returncode > 128:
        raise Failure(f"ended by {signal.Signals(done.returncode - 128).name}")
    if done.returncode:
        raise Failure(done.stderr.decode(errors="replace").strip()[-300:] or f"{command[0]} failed")
    return Usage(wall, cpu, int(kibibytes) * 1024)


def qsolve(*arguments: str, kernels: str = "native", limit: int = 120) -> Run:
    path = WORK / "stats.json"
    usage = measure([QSOLVE, *arguments, "--kernels", kernels, "--quiet", "--stats-json", str(path)], limit)
    stats = json.loads(path.read_text())
    setup, seconds = stats["setup_seconds"], stats["run_seconds"]
    # Takes out the time for which other processes had the processor.
    share = min(1.0, usage.cpu / (setup + seconds))
    return Run(usage, stats["method"], stats["states"], stats["steps"], setup * share, seconds * share)


def fastest(attempt: Callable[[], Result], seconds: Callable[[Result], float], budget: float = 0.3,
            fewest: int = 1) -> Result:
    """The best of up to nine attempts, as many as fit the budget: noise only ever adds time."""
    results = [attempt() for _ in range(fewest)]
    while len(results) < 9 and sum(map(seconds, results)) < budget:
        results.append(attempt())
    return min(results, key=seconds)
