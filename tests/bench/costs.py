"""The sections that time one cost each: a step, growth with size, hard models, the check, small runs, CSV, sweeps."""

import json
import math
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Callable, Sequence

from cases import MODELS
from parts import parts
from process import OUTPUT, QSOLVE, ROOT, WORK, Failure, OutOfTime, Run, Usage, cold_seconds, fastest, measure, qsolve
from report import Table, figure, figures, milliseconds
from tools import digest

ADVECTION = str(ROOT / "models/advection.dae")
SMALL_MODEL = str(ROOT / "models/lotka_volterra.dae")
LIMIT, BASE_LIMIT = 20, 150  # seconds of processor time for a hard model, and the same for an older qsolve


def sized(model: str, size: int, method: str, kernels: str = "auto") -> Run:
    return fastest(lambda: qsolve(model, "--set", f"N={size}", "--method", method, "--final", kernels=kernels),
                   lambda run: run.seconds, budget=1.5)


def step_cost(run: Run) -> float:
    return 1e9 * run.seconds / run.steps


def yardstick_run(size: int) -> tuple[int, float]:
    measure([str(WORK / "yardstick"), str(size)])
    result = json.loads(OUTPUT.read_text())
    return result["steps"], result["run_seconds"]


def stencil_costs() -> tuple[float, float]:
    """Nanoseconds for each derivative evaluated, the stages' sums included: by hand, and by dopri."""
    def by_hand() -> float:
        measure([str(WORK / "stencil")])
        result = json.loads(OUTPUT.read_text())
        return float(result["run_seconds"] / result["evaluations"])

    run = fastest(lambda: qsolve(str(MODELS / "front2d.mo"), "--method=dopri", "--rel=1e-4", "--dq=1e-4", "--final"),
                  lambda each: each.seconds, budget=1)
    return 1e9 * fastest(by_hand, float), 1e9 * run.seconds / run.evaluations


def event_cost(rooms: int) -> float:
    """Fewer rooms run for longer, so that the number of events is about the same."""
    model = WORK / "rooms.mo"
    model.write_text(re.sub(r"MMO_Output = \{[^}]*", "MMO_Output = {room[1]", (MODELS / "thermostats.mo").read_text()))
    run = fastest(lambda: qsolve(str(model), f"--set=N={rooms}", f"--stop={6e6 / rooms}", "--method=qss2", "--final"),
                  lambda each: each.seconds, budget=1)
    return run.seconds / run.events


def yardstick() -> list[Table]:
    runs = {}
    for size, method, kernels in ((2000, "qss2", ("auto", "native", "interpreted")), (200000, "eliqss2", ("auto",))):
        runs[size, "yardstick"] = fastest(lambda: yardstick_run(size), lambda result: result[1], budget=1.5)
        for kind in kernels:
            run = sized(ADVECTION, size, method, kind)
            runs[size, f"{method}, {kind}"] = run.steps, run.seconds
    cost = {key: 1e9 * seconds / steps for key, (steps, seconds) in runs.items()}
    rows = [[f"{size:,}", name, f"{steps:,}", milliseconds(seconds), figure(cost[size, name])]
            for (size, name), (steps, seconds) in runs.items()]
    by_hand, by_dopri = stencil_costs()
    return [Table("steps", ("cells", "run", "steps", "ms", "ns a step"), rows), figures("yardstick", [
        ("qss2 step / yardstick's, 2,000 cells", cost[2000, "qss2, auto"] / cost[2000, "yardstick"]),
        ("eliqss2 time / yardstick's, 200,000 cells",
         runs[200000, "eliqss2, auto"][1] / runs[200000, "yardstick"][1]),
        ("eliqss2 step / yardstick's, 200,000 cells", cost[200000, "eliqss2, auto"] / cost[200000, "yardstick"]),
        ("a derivative of front2d by hand-written Dormand-Prince, ns", by_hand),
        ("the same by dopri / by hand", by_dopri / by_hand)])]


def growth(model: str, method: str, size: int) -> float:
    """The integration's time at twice the size, over that at the size."""
    small, large = (sized(str(MODELS / model), each, method) for each in (size, 2 * size))
    return large.seconds / small.seconds


def scale() -> list[Table]:
    small, middle, large = (sized(ADVECTION, size, "eliqss2") for size in (20000, 200000, 2000000))
    few, many = (sized(str(MODELS / "mean_field.dae"), size, "qss2") for size in (2000, 20000))
    short, long = (sized(str(MODELS / "ladder.dae"), size, "qss2") for size in (2000, 20000))
    named = (("advection", small), ("advection", middle), ("advection", large),
             ("mean_field", few), ("mean_field", many))
    rows = [[name, f"{run.states:,}", milliseconds(run.setup), f"{run.steps:,}", figure(step_cost(run)),
             figure(run.usage.memory / 1e6)] for name, run in named]
    return [Table("sizes", ("model", "states", "set-up, ms", "steps", "ns a step", "MB"), rows), figures("scale", [
        ("bytes a state, at 2,000,000", large.usage.memory / large.states),
        ("set-up a state, 2,000,000 / 200,000", large.setup / middle.setup / 10),
        ("a step, 2,000,000 states / 20,000", step_cost(large) / step_cost(small)),
        ("a step in a mean field, 20,000 states / 2,000", step_cost(many) / step_cost(few)),
        ("a sparse block's solution, by unknown, 20,000 / 2,000", step_cost(long) / step_cost(short) / 10),
        ("an event, among 20,000 rooms / among 200", event_cost(20000) / event_cost(200)),
        ("heat3d under cvode, N = 24 / N = 12", growth("heat3d.dae", "cvode", 12)),
        ("nlloop under auto, N = 40 / N = 20", growth("nlloop.dae", "auto", 20))])]


def hard_seconds(command: Sequence[str], limit: float) -> float:
    """Cold. Infinite if the limit is passed, and not a number if the command fails."""
    try:
        return cold_seconds(command, limit)
    except Failure as failure:
        print(f"  {' '.join(command)}: {failure}", file=sys.stderr)
        return math.inf if isinstance(failure, OutOfTime) else math.nan


def base_seconds(arguments: Sequence[str]) -> float:
    """The older qsolve takes minutes, so its times are kept."""
    base = os.environ.get("QSOLVE_BASE")
    if not base:
        return math.nan
    program = Path(shutil.which(base) or base).resolve()
    if not program.is_file():
        raise Failure(f"QSOLVE_BASE names no program: {base}")
    path = WORK / f"base-{digest(program.read_bytes().hex(), Path(arguments[0]).read_text(), *arguments[1:])}"
    if not path.exists():
        path.write_text(str(hard_seconds([str(program), *arguments], BASE_LIMIT)))
    return float(path.read_text())


def cliffs() -> list[Table]:
    def shown(seconds: float, limit: float) -> str:
        return f"over {limit}" if seconds == math.inf else figure(seconds)

    distinct, hard = WORK / "distinct.dae", ROOT / "tests/cases/speed"
    measure([sys.executable, str(ROOT / "tests/bench/distinct.py"), "1000"])
    shutil.copy(OUTPUT, distinct)
    commands = {"1,000 distinct equations, compiled": [str(distinct), "--kernels=native", "--final"],
                "1,000 distinct equations, default": [str(distinct)],
                "wheelset, default": [str(hard / "ivp_wheelset.dae")], "beam, default": [str(hard / "ivp_beam.dae")]}
    rows = []
    for name, arguments in commands.items():
        ours, base = hard_seconds([QSOLVE, *arguments], LIMIT), base_seconds(arguments)
        ratio = f"under {figure(ours / BASE_LIMIT)}" if base == math.inf > ours else figure(ours / base)
        rows.append([name, shown(ours, LIMIT), shown(base, BASE_LIMIT), ratio])
    return [Table("cliffs", ("command", "cold, s", "older qsolve, s", "ratio"), rows)]


def check() -> list[Table]:
    def least(*arguments: str) -> Usage:
        return fastest(lambda: measure([QSOLVE, *arguments], 60), lambda usage: usage.wall, fewest=2)

    large = (str(MODELS / "heat3d.dae"), "--set=N=20")
    checked, unchecked = least(*large), least(*large, "--no-check")
    return [figures("check", [
        ("heat3d, 8,000 states: processor time, default / --no-check", checked.cpu / unchecked.cpu),
        ("heat3d, 8,000 states: peak memory, default / --no-check", checked.memory / unchecked.memory),
        ("lotka_volterra.dae, default, ms", 1e3 * least(SMALL_MODEL).wall),
        ("lotka_volterra.dae, --no-check, ms", 1e3 * least(SMALL_MODEL, "--no-check").wall)])]


def latency() -> list[Table]:
    def cold(model: str) -> float:
        return cold_seconds([QSOLVE, str(ROOT / "models" / model)])

    return [figures("latency", [
        (f"{model}, command to last row, cold, ms", 1e3 * fastest(lambda: cold(model), float))
        for model in ("lotka_volterra.dae", "surge_line.dae")])]


def csv_speed() -> list[Table]:
    command = [QSOLVE, str(MODELS / "wide.dae"), "--method", "qss2", "--no-check"]
    rows = WORK / "wide.csv"
    measure(command)
    shutil.move(OUTPUT, rows)

    def by_printf() -> float:
        with rows.open("rb") as text:
            return float(subprocess.run([WORK / "printf_rows"], stdin=text, stdout=subprocess.PIPE, check=True).stdout)

    theirs = fastest(by_printf, float, fewest=2)
    rows.unlink()
    ours = fastest(lambda: measure([*command, "--output", "/dev/null"]).cpu, float, fewest=3)
    return [figures("csv", [("printf alone / a whole run that writes the same 2,000,000 values", theirs / ours)])]


def sweep() -> list[Table]:
    runs, looped = 10000, 250
    command = [QSOLVE, SMALL_MODEL, "--final", "--sweep", f"death=0.3:1e-5:{0.3 + 1e-5 * (runs - 1):.5f}", "--jobs"]
    one, two = (fastest(lambda: measure([*command, jobs]).wall, float, fewest=3) for jobs in ("1", "2"))
    script = 'program=$1 model=$2; shift 2; for value; do "$program" "$model" --final --set death=$value || exit; done'
    values = [f"{0.3 + 0.1 * k / looped:.5f}" for k in range(looped)]
    loop = fastest(lambda: measure(["sh", "-c", script, "sh", QSOLVE, SMALL_MODEL, *values]).wall, float, fewest=2)
    return [figures("sweep", [
        (f"shell loop / sweep of 10,000 with one job ({milliseconds(one)} ms), a run",
               (loop / looped) / (one / runs)),
        ("one job / two jobs", one / two)])]


SECTIONS: dict[str, Callable[[], list[Table]]] = {
    "yardstick": yardstick, "scale": scale, "parts": parts, "cliffs": cliffs, "check": check, "latency": latency,
    "csv": csv_speed, "sweep": sweep}
