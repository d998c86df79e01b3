"""The models on which methods and tools are compared."""

from dataclasses import dataclass
from pathlib import Path

from process import ROOT

MODELS = ROOT / "tests/bench/models"
STEPPERS = ("cvode", "rk8pd", "bdf")


@dataclass(frozen=True)
class Case:
    path: Path
    goal: float  # the error at which times are compared
    methods: tuple[str, ...]  # ours that suit it, besides auto and cvode
    peer_methods: tuple[str, ...]
    reference: tuple[str, float]  # a method and its tolerance
    size: float = 1  # the absolute tolerance, over the relative one
    own_sizes: tuple[tuple[str, float], ...] = ()  # the same, for variables with a quantum of their own
    arguments: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        return self.path.stem

    def command(self, method: str, tolerance: float) -> list[str]:
        quanta = [f"--dq={name}={tolerance * size:g}" for name, size in self.own_sizes]
        return [str(self.path), f"--method={method}", f"--rel={tolerance:g}", f"--dq={tolerance * self.size:g}",
                *quanta, *self.arguments]


STIFF = ("liqss2", "eliqss2", "legqss2", "eliqss3", "legqss3")
SMOOTH = ("qss2", "qss3", "legqss2", "legqss3")

CASES = (
    Case(MODELS / "advection.mo", 1e-3, STIFF, ("LIQSS2",), ("cvode", 1e-8)),
    Case(MODELS / "inverters.mo", 1e-3, STIFF, ("LIQSS2", "LIQSS3"), ("cvode", 1e-9)),
    Case(MODELS / "neurons.mo", 1e-2, SMOOTH, ("QSS2", "QSS3"), ("qss3", 1e-8)),
    Case(MODELS / "thermostats.mo", 1e-3, SMOOTH, ("QSS2", "QSS3"), ("qss3", 1e-10)),
    Case(MODELS / "interleaved.mo", 1e-3, STIFF, ("LIQSS2", "LIQSS3", "mLIQSS2"), ("cvode", 1e-10)),
    Case(MODELS / "cuk.mo", 1e-3, ("mliqss2", "mlegqss2"), ("mLIQSS2",), ("cvode", 1e-10)),
    Case(MODELS / "lc_line.mo", 1e-3, (*SMOOTH, "rk8pd"), ("QSS2", "QSS3"), ("rk8pd", 1e-11)),
    Case(MODELS / "adr.mo", 1e-3, (), ("LIQSS_BDF",), ("cvode", 1e-10)),
    Case(ROOT / "models/surge_line.dae", 1e-3, (*SMOOTH, "rk8pd"), (), ("rk8pd", 1e-10),
         own_sizes=(("u", 1), ("i", 2.5e-3)), arguments=("--set=N=1000", "--stop=20e-9", "--vars=u[5],u[20],u[50]")),
    Case(ROOT / "models/diffusion.dae", 1e-4, (), (), ("cvode", 1e-11)),
    Case(ROOT / "models/robertson.dae", 1e-4, ("bdf",), (), ("cvode", 1e-10), size=1e-10,
         arguments=("--stop=1e11", "--vars=a")),
)

# The targets name these.
AGAINST_PEER = tuple(case.name for case in CASES[:7])
AGAINST_CVODE = ("advection", "inverters", "thermostats")
