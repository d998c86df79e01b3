"""The `models` section: every method and tool on each case, compared at equal error."""

import math
import sys
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Optional, Sequence

from cases import STEPPERS, Case
from precision import LIMIT, Curve, best, error, race, reference
from process import OUTPUT, QSOLVE, Failure, cold_seconds, fastest, measure
from report import Table, figure, figures, milliseconds
from tools import Columns, Peer, Qsolve, read_columns

WHOLE_LIMIT = 10.0  # seconds of processor time for the default command


@dataclass(frozen=True)
class Whole:
    """From command to result. Cold is with nothing compiled, and warm is the same command again."""

    method: str
    error: float
    cold: float
    warm: float


FAILED = Whole("failed", math.inf, WHOLE_LIMIT, WHOLE_LIMIT)


@dataclass(frozen=True)
class Comparison:
    case: Case
    auto: Curve
    named: list[Curve]
    peers: list[Curve]
    default: Optional[Whole]
    peer_whole: Optional[Whole]

    @property
    def reached(self) -> bool:
        return self.auto.good(self.case.goal) is not None

    @property
    def auto_seconds(self) -> float:
        """Where auto fails or runs out of time, it is charged the limit."""
        return self.auto.seconds(self.case.goal) if self.reached else LIMIT

    def seconds(self, curves: Sequence[Curve]) -> float:
        return min((curve.seconds(self.case.goal) for curve in curves), default=math.inf)

    @property
    def peer_over_auto(self) -> float:
        """A model that the peer cannot solve is a draw, and one that auto cannot solve is never better than that."""
        ratio = self.seconds(self.peers) / self.auto_seconds
        return ratio if math.isfinite(ratio) and (self.reached or ratio < 1) else 1

    @property
    def auto_over_named(self) -> float:
        return self.auto_seconds / self.seconds(self.named)

    @property
    def peer_over_default(self) -> float:
        return self.peer_whole.cold / self.default.cold if self.default and self.peer_whole else math.nan


def default_command(case: Case, exact: Columns) -> Whole:
    command = [QSOLVE, str(case.path)]
    try:
        cold = fastest(lambda: cold_seconds(command, WHOLE_LIMIT), float)
        warm = fastest(lambda: measure(command, WHOLE_LIMIT).wall, float, fewest=2)
        return Whole("default", error(read_columns(OUTPUT), exact), cold, warm)
    except Failure as failure:
        print(f"  {case.name}, the default command: {failure}", file=sys.stderr)
        return FAILED


def peer_command(peer: Peer, curves: Sequence[Curve], case: Case, goal: float, exact: Columns) -> Optional[Whole]:
    """By its fastest method at the goal, or at the least error that it reaches if that is larger."""
    race(sorted(curves, key=lambda curve: curve.seconds(case.goal))[:2], case, goal, exact)
    goal = max(goal, min((point.error for curve in curves for point in curve.points), default=0))
    curve = best(curves, goal)
    point = curve.good(goal) if curve else None
    if not curve or not point:
        return None
    warm = max(point.run.usage.wall - point.run.seconds, 0) + curve.seconds(goal)
    try:
        return Whole(curve.method, goal, peer.compile(case, curve.method) + warm, warm)
    except Failure as failure:
        print(f"  {case.name}, QSS Solver's whole command: {failure}", file=sys.stderr)
        return None


def compare(case: Case, peer: Optional[Peer], only: Sequence[str]) -> Comparison:
    exact = reference(case)
    auto = Curve(Qsolve(), "auto")
    race([auto], case, case.goal, exact)
    point = auto.good(case.goal)
    named = [Curve(Qsolve(), method) for method in only or (*case.methods, *STEPPERS) if method != "auto"]
    # What auto ends as is the likely winner.
    named.sort(key=lambda curve: not point or curve.method != point.run.method)
    race(named, case, case.goal, exact)
    if not peer or not case.peer_methods:
        return Comparison(case, auto, named, [], None, None)
    peers = [Curve(peer, method) for method in case.peer_methods]
    race(peers, case, case.goal, exact)
    default = default_command(case, exact)
    goal = case.goal if default is FAILED else default.error
    return Comparison(case, auto, named, peers, default, peer_command(peer, peers, case, goal, exact))


def auto_cells(each: Comparison) -> list[str]:
    point = each.auto.good(each.case.goal)
    return [each.case.name, f"{each.case.goal:.0e}", point.run.method if point else "failed",
            ("" if point else "over ") + milliseconds(each.auto_seconds)]


def best_cells(each: Comparison, curves: Sequence[Curve]) -> list[str]:
    curve = best(curves, each.case.goal)
    return [curve.method if curve else "-", milliseconds(each.seconds(curves))]


def whole_cells(whole: Optional[Whole]) -> list[str]:
    if whole is None:
        return ["-"] * 3
    if whole is FAILED:
        return ["failed", f"over {milliseconds(whole.cold)}", "-"]
    return [f"{whole.error:.1e}", milliseconds(whole.cold), milliseconds(whole.warm)]


def summary(comparisons: Sequence[Comparison]) -> Table:
    rows: list[tuple[str, float]] = []
    for what, ratios in (
            ("QSS Solver's best / auto", [(each.peer_over_auto, each.case.name) for each in comparisons if each.peers]),
            ("QSS Solver's whole command / our default, cold",
             [(each.peer_over_default, each.case.name) for each in comparisons if each.peer_whole])):
        if ratios:
            lowest, name = min(ratios)
            rows += [(f"{what}, geometric mean of {len(ratios)} models", geometric_mean(ratio for ratio, _ in ratios)),
                     (f"{what}, at its lowest ({name})", lowest)]
    highest, name = max((each.auto_over_named, each.case.name) for each in comparisons)
    return figures("models", [*rows, (f"auto / our best named method, at its highest ({name})", highest)])


def tables(comparisons: Sequence[Comparison]) -> list[Table]:
    raced = [each for each in comparisons if each.peers]
    auto = ("model", "error", "auto ends as", "ms")
    made = [
        Table("speed", (*auto, "QSS Solver's best", "ms", "QSS Solver / auto"),
              [[*auto_cells(each), *best_cells(each, each.peers), figure(each.peer_over_auto)] for each in raced]),
        Table("auto", (*auto, "our best", "ms", "auto / best"),
              [[*auto_cells(each), *best_cells(each, each.named), figure(each.auto_over_named)]
               for each in comparisons]),
        Table("runs", ("model", "our error", "cold, ms", "warm, ms", "QSS Solver", "error", "cold, ms", "warm, ms",
                       "ratio, cold"),
              [[each.case.name, *whole_cells(each.default), each.peer_whole.method if each.peer_whole else "-",
                *whole_cells(each.peer_whole), figure(each.peer_over_default)] for each in raced]),
        summary(comparisons)]
    return [table for table in made if table.rows]
