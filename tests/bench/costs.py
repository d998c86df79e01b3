"""The sections that time one cost each: a step, growth with size, a small run, CSV and sweeps."""

import json
import shutil
import subprocess
from typing import Callable

from cases import MODELS
from process import OUTPUT, QSOLVE, ROOT, WORK, Run, cold_seconds, fastest, measure, qsolve
from report import Table, figure, milliseconds, target, targets

ADVECTION = str(ROOT / "models/advection.dae")
SMALL_MODEL = str(ROOT / "models/lotka_volterra.dae")


def sized(model: str, size: int, method: str, kernels: str = "native") -> Run:
    return fastest(lambda: qsolve(model, "--set", f"N={size}", "--method", method, "--final", kernels=kernels),
                   lambda run: run.seconds, budget=1.5)


def step_cost(run: Run) -> float:
    return 1e9 * run.seconds / run.steps


def yardstick_run(size: int) -> tuple[int, float]:
    measure([str(WORK / "yardstick"), str(size)])
    result = json.loads(OUTPUT.read_text())
    return result["steps"], result["run_seconds"]


def yardstick() -> list[Table]:
    runs = {}
    for size, method, kernels in ((2000, "qss2", ("native", "interpreted")), (200000, "eliqss2", ("native",))):
        runs[size, "yardstick"] = fastest(lambda: yardstick_run(size), lambda result: result[1], budget=1.5)
        for kind in kernels:
            run = sized(ADVECTION, size, method, kind)
            runs[size, f"{method}, {kind}"] = run.steps, run.seconds
    cost = {key: 1e9 * seconds / steps for key, (steps, seconds) in runs.items()}
    rows = [[f"{size:,}", name, f"{steps:,}", milliseconds(seconds), figure(cost[size, name])]
            for (size, name), (steps, seconds) in runs.items()]
    return [Table("steps", ("cells", "run", "steps", "ms", "ns a step"), rows), targets("yardstick", [
        target("native qss2 step / yardstick's, 2,000 cells", cost[2000, "qss2, native"] / cost[2000, "yardstick"],
               "at most", 2),
        target("eliqss2 time / yardstick's, 200,000 cells",
               runs[200000, "eliqss2, native"][1] / runs[200000, "yardstick"][1], "at most", 1.5)])]


def scale() -> list[Table]:
    small, middle, large = (sized(ADVECTION, size, "eliqss2") for size in (20000, 200000, 2000000))
    few, many = (sized(str(MODELS / "mean_field.dae"), size, "qss2") for size in (2000, 20000))
    short, long = (sized(str(MODELS / "ladder.dae"), size, "qss2") for size in (2000, 20000))
    named = (("advection", small), ("advection", middle), ("advection", large),
             ("mean_field", few), ("mean_field", many))
    rows = [[name, f"{run.states:,}", milliseconds(run.setup), f"{run.steps:,}", figure(step_cost(run)),
             figure(run.usage.memory / 1e6)] for name, run in named]
    return [Table("sizes", ("model", "states", "set-up, ms", "steps", "ns a step", "MB"), rows), targets("scale", [
        target("bytes a state, at 2,000,000", large.usage.memory / large.states, "at most", 300),
        target("set-up a state, 2,000,000 / 200,000", large.setup / middle.setup / 10, "at most", 1.5),
        target("a step, 2,000,000 states / 20,000", step_cost(large) / step_cost(small), "at most", 2),
        target("a step in a mean field, 20,000 states / 2,000", step_cost(many) / step_cost(few), "at most", 2),
        target("a sparse block's solution, by unknown, 20,000 / 2,000", step_cost(long) / step_cost(short) / 10,
               "at most", 2)])]


def latency() -> list[Table]:
    def cold(model: str) -> float:
        return cold_seconds([QSOLVE, str(ROOT / "models" / model)])

    return [targets("latency", [
        target(f"{model}, command to last row, cold, ms", 1e3 * fastest(lambda: cold(model), float), "at most", 10)
        for model in ("lotka_volterra.dae", "surge_line.dae")])]


def csv_speed() -> list[Table]:
    command = [QSOLVE, str(MODELS / "wide.dae"), "--method", "qss2"]
    rows = WORK / "wide.csv"
    measure(command)
    shutil.move(OUTPUT, rows)

    def by_printf() -> float:
        with rows.open("rb") as text:
            return float(subprocess.run([WORK / "printf_rows"], stdin=text, stdout=subprocess.PIPE, check=True).stdout)

    theirs = fastest(by_printf, float, fewest=2)
    rows.unlink()
    ours = fastest(lambda: measure([*command, "--output", "/dev/null"]).cpu, float, fewest=3)
    return [targets("csv", [target("printf alone / a whole run that writes the same 2,000,000 values", theirs / ours,
                                   "at least", 3)])]


def sweep() -> list[Table]:
    runs, looped = 10000, 250
    command = [QSOLVE, SMALL_MODEL, "--final", "--sweep", f"death=0.3:1e-5:{0.3 + 1e-5 * (runs - 1):.5f}", "--jobs"]
    one, two = (fastest(lambda: measure([*command, jobs]).wall, float, fewest=3) for jobs in ("1", "2"))
    script = 'program=$1 model=$2; shift 2; for value; do "$program" "$model" --final --set death=$value || exit; done'
    values = [f"{0.3 + 0.1 * k / looped:.5f}" for k in range(looped)]
    loop = fastest(lambda: measure(["sh", "-c", script, "sh", QSOLVE, SMALL_MODEL, *values]).wall, float, fewest=2)
    return [targets("sweep", [
        target(f"shell loop / sweep of 10,000 with one job ({milliseconds(one)} ms), a run",
               (loop / looped) / (one / runs), "at least", 10),
        target("one job / two jobs", one / two, "at least", 1.7)])]


SECTIONS: dict[str, Callable[[], list[Table]]] = {
    "yardstick": yardstick, "scale": scale, "latency": latency, "csv": csv_speed, "sweep": sweep}
