"""The `models` section: every method and tool on each case, compared at equal error."""

import math
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Iterable, Optional, Sequence

from cases import AGAINST_CVODE, AGAINST_PEER, STEPPERS, Case
from precision import Curve, reference, trace
from process import OutOfTime, fastest
from report import Table, figure, milliseconds, target, targets
from tools import Qsolve, Tool

SMALL = 10  # states


def best(curves: Iterable[Curve]) -> Optional[Curve]:
    return min((curve for curve in curves if curve.good), key=lambda curve: curve.seconds, default=None)


def seconds(curve: Optional[Curve]) -> float:
    return curve.seconds if curve and curve.good else math.nan


@dataclass(frozen=True)
class Comparison:
    case: Case
    ours: dict[str, Curve]
    peers: list[Curve]

    @property
    def qss(self) -> Optional[Curve]:
        """Our fastest that is a QSS method to the end of the run."""
        return best(curve for curve in self.ours.values() if curve.good and curve.good.run.method not in STEPPERS)

    @property
    def peer(self) -> Optional[Curve]:
        return best(self.peers)

    @property
    def over_peer(self) -> float:
        return seconds(self.peer) / seconds(self.qss)

    @property
    def cvode(self) -> tuple[str, float]:
        """Its time, or "over " and a lower bound."""
        curve = self.ours.get("cvode")
        return ("over ", curve.at_least) if curve and not curve.good and curve.at_least else ("", seconds(curve))

    @property
    def auto_over_best(self) -> float:
        return seconds(self.ours.get("auto")) / seconds(best(self.ours.values()))


def compare(case: Case, peer: Optional[Tool], only: Sequence[str]) -> Comparison:
    exact = reference(case)
    methods = only or (*case.methods, "auto", "cvode")
    return Comparison(case, {method: trace(Qsolve(), case, method, exact) for method in methods},
                      [trace(peer, case, method, exact) for method in case.peer_methods] if peer else [])


def method_and_time(curve: Optional[Curve]) -> list[str]:
    return [curve.method if curve else "-", milliseconds(seconds(curve))]


def speed_table(comparisons: Sequence[Comparison]) -> Table:
    rows = []
    for each in comparisons:
        over, cvode = each.cvode
        ratio = figure(cvode / seconds(each.qss))
        rows.append([each.case.name, f"{each.case.goal:.0e}", *method_and_time(each.qss), *method_and_time(each.peer),
                     figure(each.over_peer), over + milliseconds(cvode), ratio if ratio == "-" else over + ratio])
    return Table("speed", ("model", "error", "our QSS", "ms", "QSS Solver", "ms", "ratio", "cvode, ms", "ratio"), rows)


def auto_table(comparisons: Sequence[Comparison]) -> Table:
    rows = []
    for each in comparisons:
        auto = each.ours.get("auto")
        rows.append([each.case.name, auto.good.run.method if auto and auto.good else "-", milliseconds(seconds(auto)),
                     *method_and_time(best(each.ours.values())), figure(each.auto_over_best)])
    return Table("auto", ("model", "auto ends as", "ms", "our best", "ms", "ratio"), rows)


def whole(case: Case, curve: Curve, tolerance: float, cold: bool) -> float:
    try:
        return curve.tool.whole(case, curve.method, tolerance, cold)
    except OutOfTime:
        return math.inf


def process_row(case: Case, curve: Optional[Curve]) -> tuple[list[str], float]:
    """A row on the first run that met the goal, and its cold time."""
    point = curve.good if curve else None
    if not curve or not point:
        return [], math.nan
    cold = fastest(lambda: whole(case, curve, point.tolerance, True), float, fewest=2)
    warm = fastest(lambda: whole(case, curve, point.tolerance, False), float, fewest=2)
    run = point.run
    return [case.name, f"{curve.tool.name} {curve.method}", f"{point.tolerance:.0e}", f"{point.error:.1e}",
            f"{run.steps:,}", milliseconds(run.seconds), figure(1e9 * run.seconds / max(run.steps, 1)),
            milliseconds(cold), milliseconds(warm), figure(run.usage.memory / 1e6)], cold


def process_table(comparisons: Sequence[Comparison]) -> tuple[Table, list[list[str]]]:
    """With the rows of the target on small models."""
    rows, verdicts = [], []
    for each in comparisons:
        curve = each.qss or best(each.ours.values())
        (ours, our_cold), (theirs, their_cold) = process_row(each.case, curve), process_row(each.case, each.peer)
        rows += [row for row in (ours, theirs) if row]
        if each.case.peer_methods and curve and curve.points[0].run.states < SMALL:
            verdicts.append(target(f"QSS Solver / qsolve, cold command, {each.case.name}", their_cold / our_cold,
                                   "at least", 50))
    header = ("model", "run", "tolerance", "error", "steps", "integration, ms", "ns a step",
              "cold, ms", "warm, ms", "MB")
    return Table("runs", header, rows), verdicts


def speed_targets(comparisons: Sequence[Comparison]) -> list[list[str]]:
    rows = []
    ratios = {each.case.name: each.over_peer for each in comparisons
              if each.case.name in AGAINST_PEER and math.isfinite(each.over_peer)}
    if ratios:
        worst = min(ratios, key=lambda name: ratios[name])
        rows += [target(f"QSS Solver / qsolve, geometric mean of {len(ratios)} models", geometric_mean(ratios.values()),
                        "at least", 3),
                 target(f"QSS Solver / qsolve, at its lowest ({worst})", ratios[worst], "at least", 1)]
    for each in comparisons:
        if each.case.name in AGAINST_CVODE:
            over, cvode = each.cvode
            rows.append(target(f"cvode / QSS, {each.case.name}", cvode / seconds(each.qss), "at least", 20, over))
    slowest = max(comparisons, key=lambda each: math.inf if math.isnan(each.auto_over_best) else each.auto_over_best)
    rows.append(target(f"auto / our best, at its highest ({slowest.case.name})", slowest.auto_over_best, "at most", 3))
    return rows


def tables(comparisons: Sequence[Comparison]) -> list[Table]:
    runs, cold_targets = process_table(comparisons)
    return [speed_table(comparisons), auto_table(comparisons), runs,
            targets("models", speed_targets(comparisons) + cold_targets)]
