"""The section on parts: what a mixture costs beside its halves, and what threads gain."""

from typing import Sequence

from cases import MODELS
from process import WORK, fastest, qsolve
from report import Table, figure, figures, milliseconds

QUANTA = ("--method=auto", "--rel=1e-3", "--dq=1e-3")
THREADED = (("thermostats.mo", QUANTA), ("neurons.mo", QUANTA), ("signals.mo", QUANTA), ("front2d.mo", QUANTA),
            ("heat3d.dae", ("--set=N=24",)))

CELLS = """param N = 2000
var v[k in 1:N] = 0.5 + 0.45*sin(k), released[N]
for k in 1:N
  v[k]' = 1.5 + 0.3*sin(2*k) - v[k]
  released[k]' = 0.5*(v[k] - released[k])
  when v[k] > 1 then v[k] := 0 end
end
option stop = 10, samples = 100
output v[1], released[N]
"""
STRIP = """param M = 200, c = 2*M^2
var u[M]
for k in 1:M
  u[k]' = c*((if k == 1 then 0.55*(1 - exp(-t/2)) else u[k-1]) - u[k] + (if k == M then 0 else u[k+1] - u[k])) - u[k]
end
option stop = 10, samples = 100
output u[M]
"""


def seconds(arguments: Sequence[str], jobs: int = 1) -> float:
    return fastest(lambda: qsolve(*arguments, jobs=jobs).seconds, float, budget=1.5)


def half_seconds(name: str, text: str) -> float:
    path = WORK / f"{name}.dae"
    path.write_text(text)
    return seconds([str(path)])


def amdahl(serial: float, cores: int) -> str:
    return figure(1 / (serial + (1 - serial) / cores))


def threads_row(model: str, arguments: Sequence[str]) -> list[str]:
    one, two = (seconds([str(MODELS / model), *arguments], jobs) for jobs in (1, 2))
    serial = min(max(2 * two / one - 1, 0), 1)
    return [model.split(".")[0], milliseconds(one), milliseconds(two), figure(one / two), f"{100 * serial:.0f} %",
            amdahl(serial, 16), amdahl(serial, 64)]


def parts() -> list[Table]:
    whole = seconds([str(MODELS / "tissue.dae")])
    cells, strip = half_seconds("cells", CELLS), half_seconds("strip", STRIP)
    heads = ("model", "one thread, ms", "two, ms", "gain", "serial share", "16 cores, estimate", "64 cores, estimate")
    return [figures("mixed", [("tissue, ms", 1e3 * whole), ("its cells alone, ms", 1e3 * cells),
                              ("its strip alone, ms", 1e3 * strip), ("tissue / its two halves", whole / (cells + strip))]),
            Table("threads", heads, [threads_row(model, arguments) for model, arguments in THREADED])]
