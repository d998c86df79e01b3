"""Repeats the papers' experiments on the example models, and prints docs/papers.md."""

import csv
import json
import os
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
QSOLVE = os.environ.get("QSOLVE", str(ROOT / "build/qsolve"))

HEAD = """\
# The papers' figures

What the five papers report, beside what qsolve gives. `make papers` writes this page; a row's command is `qsolve`
and its last column, in `models/`. Errors are measured against `rk8pd` with `--refine 1e9`.

| paper | figure | published | qsolve | command |
|---|---|---|---|---|"""

FOOT = """
## Where they differ

- qsolve starts q with the slope of x, where Kofman (2002) starts it level, and does not count the start as a step.
- The Lotka-Volterra model is printed with coefficients under which it blows up. The example has alpha = -0.01 and
  beta = 0.05, and runs to t = 300.
- The line's pulse is not fully given. The example rises and falls in 10 ps, and is high for 1 ns and low for 1 ns.
- The step counts of Kofman (2003), section 5.1, do not follow from the equations printed there, though the bound does.
- Kofman (2003) solves the loop to a tolerance, at the steps of one state. qsolve solves it to rounding, and at its
  [horizons](design.md#horizons) too.
- Migoni and Kofman choose q2 again as soon as q1 changes. qsolve waits for x2's own step, so the worked example parts
  from the paper at its second step, and the fast state takes fewer steps.
- Kofman (2006) has no experiment; the rows test its claim about orders.
- D'Abreu and Wainer compare with Dymola and do not say how they average. Here it is the mean of abs(error/value) over
  the rows after the first, with the quantum applied to charge and flux, so the two are not alike.

## Sources

- E. Kofman (2002). A second order approximation for DEVS simulation of continuous systems.
- E. Kofman (2003). Quantization-based simulation of differential algebraic equation systems.
- M. D'Abreu and G. Wainer (2005). M/CD++: modeling continuous systems using Modelica and DEVS.
- E. Kofman (2006). A third order discrete event method for continuous system simulation. Part I: theory.
- G. Migoni and E. Kofman (2009). Linearly implicit discrete event methods for stiff ODEs."""


@dataclass(frozen=True)
class Result:
    command: str
    rows: list[dict[str, str]]
    stats: dict

    def column(self, name: str) -> list[float]:
        return [float(row[name]) for row in self.rows]

    def steps(self, *states: str) -> str:
        counts = [self.stats["steps_by_state"][state] for state in states] or [self.stats["steps"]]
        return " + ".join(f"{count:,}" for count in counts)

    def bounds(self, *states: str) -> str:
        return ", ".join(f"{float(row['bound']):.3g}" for row in self.rows if row["variable"] in states)


Row = tuple[str, str, str, Result]  # the figure, the published value, ours, and the run


def run(command: str) -> Result:
    with tempfile.NamedTemporaryFile("r") as stats:
        counts = [] if "--show" in command else ["--stats-json", stats.name]
        output = subprocess.run([QSOLVE, *command.split(), "--quiet", *counts], cwd=ROOT / "models", check=True,
                                stdout=subprocess.PIPE, text=True).stdout
        return Result(command, list(csv.DictReader(output.splitlines())), json.load(stats) if counts else {})


def errors(result: Result, name: str) -> list[tuple[float, float]]:
    """Each row's error, and its true value."""
    exact = run(f"{result.command} -m rk8pd --refine 1e9").column(name)
    return [(abs(ours - value), value) for ours, value in zip(result.column(name), exact, strict=True)]


def kofman_2002() -> Iterator[Row]:
    result = run("series_rlc.dae --show bound")
    yield "6.1, RLC circuit: bounds", "0.01, 0.0003", result.bounds("charge", "flux"), result
    result = run("series_rlc.dae")
    yield "6.1: largest error of the current", "under 0.006", f"{max(errors(result, 'current'))[0]:.2g}", result
    result = run("lotka_volterra.dae")
    yield "6.2, Lotka-Volterra: steps", "211 + 264", result.steps("prey", "predators"), result
    result = run("transmission_line.dae --show bound")
    yield "6.3, line: bound at the far end, V", "0.25", result.bounds("u[5]"), result
    for published, options in ("2,536", ""), ("26,883", " --refine 100"):
        result = run("transmission_line.dae" + options)
        yield "6.3: steps", published, result.steps(), result


def kofman_2003() -> Iterator[Row]:
    result = run("algebraic_loop.dae --show bound")
    yield "5.1, algebraic loop: bounds", "0.0344, 0.0243", result.bounds("uC", "iL"), result
    result = run("algebraic_loop.dae")
    yield "5.1: steps", "112 + 72", result.steps("uC", "iL"), result
    result = run("surge_line.dae --loop-solver secant")
    yield "5.2, surge line: steps", "2,640", result.steps(), result
    solves = f"{result.stats['loop_solves']}, {result.stats['loop_iterations']}"
    yield "5.2: loop solves, iterations", "200, 485", solves, result


def dabreu_wainer_2005() -> Iterator[Row]:
    result = run("pulse_circuit.mo --bondgraph -m qss1 --dq 1e-4 --hysteresis 0.5 --stop 10 --vars C.v,I1.i")
    for name, published in ("C.v", "2.75%"), ("I1.i", "0.28%"):
        shares = [error / abs(value) for error, value in errors(result, name)[1:]]
        yield f"case 1: mean relative error of {name}", published, f"{100 * sum(shares) / len(shares):.2g}%", result


def kofman_2006() -> Iterator[Row]:
    for order, published in (1, "1,000"), (2, "32"), (3, "10"):
        coarse = run(f"oscillator.dae -m qss{order} --final")
        fine = run(f"{coarse.command} --refine 1000")
        growth = fine.stats["steps"] / coarse.stats["steps"]
        yield f"qss{order}: growth of steps at 1/1,000 of the quantum", published, f"{growth:,.0f}", fine


def migoni_kofman_2009() -> Iterator[Row]:
    for method, published in ("qss1", "21 + 15,995"), ("qss2", "19 + 65,448"):
        result = run(f"stiff_pair.dae -m {method}")
        yield f"II, stiff pair: {method}'s steps", published, result.steps("x1", "x2"), result
    result = run("stiff_pair.dae --trace")
    start = ", ".join(f"{q:g}" for q in result.column("q")[:2])
    yield "III.A, worked example: first q", "1, 19.2", start, result
    times = ", ".join(f"{t:.4f}" for t in result.column("time")[2:4])
    yield "III.A: times of the next two steps", "5.2083, 5.2208", times, result
    table = {"liqss1": ("21 + 25", "201 + 203", "2,006 + 2,026", "20,064 + 28,174"),
             "liqss2": ("8 + 17", "20 + 39", "60 + 126", "186 + 391")}
    for method, counts in table.items():
        for digits, published in enumerate(counts):
            result = run(f"stiff_pair.dae -m {method} --dq {10 ** -digits:g}")
            yield f"V.A: {method}'s steps", published, result.steps("x1", "x2"), result
    for published, options in ("838 + 1,321", ""), ("1,975 + 2,173", " --refine 10"):
        result = run("van_der_pol.dae" + options)
        yield "V.B, Van der Pol: steps", published, result.steps("x", "v"), result


PAPERS = {"Kofman 2002": kofman_2002, "Kofman 2003": kofman_2003, "D'Abreu and Wainer 2005": dabreu_wainer_2005,
          "Kofman 2006": kofman_2006, "Migoni and Kofman 2009": migoni_kofman_2009}


def main() -> None:
    print(HEAD)
    for paper, experiments in PAPERS.items():
        for index, (figure, published, ours, result) in enumerate(experiments()):
            print(f"| {'' if index else paper} | {figure} | {published} | {ours} | `{result.command}` |")
    print(FOOT)


if __name__ == "__main__":
    main()
