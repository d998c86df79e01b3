"""The models on which methods and tools are compared."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Optional

from process import ROOT, WORK

MODELS = ROOT / "tests/bench/models"
STEPPERS = ("dopri", "rk8pd", "cvode")  # tried on every model
ROWS = 1000


@dataclass(frozen=True)
class Case:
    path: Path
    goal: float  # the error at which times are compared
    methods: tuple[str, ...]  # ours that suit it, besides auto and the steppers
    peer_methods: tuple[str, ...]
    reference: tuple[str, float]  # a method and its tolerance
    size: float = 1  # the absolute tolerance, over the relative one
    own_sizes: tuple[tuple[str, float], ...] = ()  # the same, for variables with a quantum of their own
    arguments: tuple[str, ...] = ()
    stop: float = 0  # for a model of QSS Solver's own, the stop time that it is lengthened to
    sections: int = 0  # and its N, where a later stop adds too few steps

    @property
    def name(self) -> str:
        return self.path.stem

    def command(self, method: str, tolerance: float) -> list[str]:
        quanta = [f"--dq={name}={tolerance * size:g}" for name, size in self.own_sizes]
        return [str(self.path), f"--method={method}", f"--rel={tolerance:g}", f"--dq={tolerance * self.size:g}",
                *quanta, *self.arguments]


def installed(case: Case, home: Path) -> Optional[Case]:
    """The case on a lengthened copy of QSS Solver's model, with rows on a grid. None if it has no such model."""
    source = min((home / "models").rglob(case.path.name), default=None)
    if source is None:
        return None
    text = re.sub(r"MMO_(Period\s*=\s*\{[^}]*\}|OutputType\s*=\s*\w+)\s*,", "", source.read_text())
    if case.sections:
        text = re.sub(r"\bN\s*=\s*\d+", f"N = {case.sections}", text, count=1)
    grid = f"MMO_OutputType = CI_Sampled, MMO_Period = {{{case.stop / ROWS:g}}}, StopTime = {case.stop!r}"
    path = WORK / "models" / case.path.name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(re.sub(r"StopTime\s*=[^,)]*", grid, text))
    return replace(case, path=path)


# The odd stop times keep rows out of step with the switching. QSS Solver rounds the time between rows to six digits.
# The likely winner comes first, since it sets the time limit of the rest.
STIFF = ("legqss2", "mlegqss2", "liqss2", "eliqss2", "eliqss3", "legqss3")
SWITCHED = ("pwl", *STIFF)
SMOOTH = ("legqss2", "legqss3", "qss2", "qss3")
PEER_STIFF = ("LIQSS2", "LIQSS3", "mLIQSS2", "LIQSS_BDF", "CVODE_BDF", "DOPRI")
PEER_SMOOTH = ("QSS2", "QSS3", "LIQSS2", "DOPRI", "CVODE_BDF", "CVODE_AM")
PEER_BUSY = ("DOPRI", "CVODE_BDF", "CVODE_AM", "QSS2", "QSS3", "LIQSS2")

CASES = (
    Case(MODELS / "advection.mo", 1e-3, STIFF, PEER_STIFF, ("cvode", 1e-8)),
    Case(MODELS / "inverters.mo", 1e-3, STIFF, PEER_STIFF, ("cvode", 1e-9)),
    Case(MODELS / "neurons.mo", 1e-2, SMOOTH, PEER_SMOOTH, ("qss3", 1e-8)),
    Case(MODELS / "thermostats.mo", 1e-3, SMOOTH, PEER_SMOOTH, ("qss3", 1e-10)),
    Case(MODELS / "interleaved.mo", 1e-3, SWITCHED, PEER_STIFF, ("cvode", 1e-10)),
    Case(MODELS / "cuk.mo", 1e-3, ("pwl", "mlegqss2", "mliqss2"),
         ("mLIQSS2", "CVODE_BDF", "LIQSS2", "LIQSS_BDF", "DOPRI"), ("cvode", 1e-10)),
    Case(MODELS / "lc_line.mo", 1e-3, SMOOTH, PEER_BUSY, ("rk8pd", 1e-11)),
    Case(MODELS / "adr.mo", 1e-3, ("mlegqss2",), ("LIQSS_BDF", "CVODE_BDF", "LIQSS2", "DOPRI"), ("cvode", 1e-10)),
    Case(MODELS / "front2d.mo", 1e-3, SMOOTH, PEER_BUSY, ("rk8pd", 1e-10)),
    Case(MODELS / "swing.mo", 1e-3, SMOOTH, PEER_BUSY, ("rk8pd", 1e-11)),
    Case(MODELS / "signals.mo", 1e-3, SMOOTH, PEER_SMOOTH, ("qss3", 1e-9)),
    Case(MODELS / "shared_control.mo", 1e-3, SMOOTH, PEER_SMOOTH, ("qss3", 1e-8)),
    Case(Path("buck.mo"), 1e-3, SWITCHED, PEER_STIFF, ("cvode", 1e-10), stop=0.203),
    Case(Path("boost.mo"), 1e-3, SWITCHED, PEER_STIFF, ("cvode", 1e-10), stop=0.203),
    Case(Path("buckboost.mo"), 1e-3, SWITCHED, PEER_STIFF, ("cvode", 1e-10), stop=0.203),
    Case(Path("rectifier.mo"), 1e-3, SWITCHED, PEER_STIFF, ("cvode", 1e-10), stop=10.3),
    Case(Path("bball_downstairs.mo"), 1e-3, ("pwl", *SMOOTH), (*PEER_SMOOTH, "LIQSS3"), ("rk8pd", 1e-12),
         stop=100),
    Case(Path("rltest.mo"), 1e-3, STIFF, ("CVODE_BDF", *PEER_STIFF[:4], "DOPRI"), ("cvode", 1e-11), stop=1e4,
         sections=60),
    Case(Path("virus_replication.mo"), 1e-3, SMOOTH, PEER_SMOOTH, ("rk8pd", 1e-10), stop=100),
    Case(ROOT / "models/surge_line.dae", 1e-3, SMOOTH, (), ("rk8pd", 1e-10),
         own_sizes=(("u", 1), ("i", 2.5e-3)), arguments=("--set=N=1000", "--stop=20e-9", "--vars=u[5],u[20],u[50]")),
    Case(ROOT / "models/diffusion.dae", 1e-4, (), (), ("cvode", 1e-11)),
    Case(ROOT / "models/robertson.dae", 1e-4, ("bdf",), (), ("cvode", 1e-10), size=1e-10,
         arguments=("--stop=1e11", "--vars=a")),
    Case(MODELS / "bruss.dae", 1e-3, (), (), ("cvode", 1e-10)),
    Case(MODELS / "cumsum.dae", 1e-3, SMOOTH, (), ("rk8pd", 1e-11)),
    Case(MODELS / "heat3d.dae", 1e-3, SMOOTH, (), ("rk8pd", 1e-10)),
    Case(MODELS / "nlloop.dae", 1e-3, SMOOTH, (), ("rk8pd", 1e-10)),
    Case(MODELS / "tissue.dae", 1e-3, ("mlegqss2",), (), ("cvode", 1e-9), arguments=("--set=N=200", "--set=M=50")),
)
