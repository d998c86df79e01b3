"""Work against precision: tightens a method's tolerance until its error meets the case's goal."""

import math
import shutil
import sys
from dataclasses import dataclass, field
from statistics import fmean
from typing import Iterable, Optional, Sequence

from cases import Case
from process import OUTPUT, WORK, Failure, Run, fastest, qsolve
from tools import Columns, Tool, digest, read_columns

TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10)
LIMIT = 3.0  # seconds of processor time for one run
HOPELESS = 2  # a method is given up when it takes this many times as long as the best so far
OVERHEAD = 0.02  # of starting a run and reading its rows, in seconds


@dataclass(frozen=True)
class Point:
    tolerance: float
    error: float
    run: Run


@dataclass
class Curve:
    tool: Tool
    method: str
    points: list[Point] = field(default_factory=list)  # from loose to tight
    failures: dict[float, Failure] = field(default_factory=dict)  # by tolerance

    def good(self, goal: float) -> Optional[Point]:
        """The first point that meets the goal."""
        return next((point for point in self.points if point.error <= goal), None)

    @property
    def levelled(self) -> bool:
        """Whether a tolerance a hundred times tighter has left the error as it was."""
        last = [point.error for point in self.points[-3:]]
        return len(last) == 3 and max(last) < 1.2 * min(last)

    def seconds(self, goal: float) -> float:
        """At the goal, between the points on either side of it on logarithmic axes. Never extrapolated."""
        good = self.good(goal)
        if good is None:
            return math.inf
        index = self.points.index(good)
        before = self.points[index - 1]
        if index == 0 or before.run.seconds > good.run.seconds:
            return good.run.seconds
        part = math.log(before.error / goal) / math.log(before.error / good.error)
        return before.run.seconds * math.pow(good.run.seconds / before.run.seconds, part)


def best(curves: Iterable[Curve], goal: float) -> Optional[Curve]:
    return min((curve for curve in curves if curve.good(goal)), key=lambda curve: curve.seconds(goal), default=None)


def reference(case: Case) -> Columns:
    command = [*case.command(*case.reference), "--digits", "17"]
    path = WORK / f"reference-{case.name}-{digest(case.path.read_text(), *command[1:])}.csv"
    if not path.exists():
        qsolve(*command, limit=600)
        shutil.copy(OUTPUT, path)
    return read_columns(path)


def error(columns: Columns, exact: Columns) -> float:
    """The mean absolute error after the first row, over the column's range, averaged over the columns."""
    errors = []
    for name, values in exact.items():
        # QSS Solver may leave out the last row.
        if len(columns.get(name, ())) < len(values) - 1:
            raise Failure(f"rows of {name} are missing")
        distances = [abs(a - b) for a, b in zip(columns[name][1:], values[1:])]
        distance = sum(distances) / len(distances)
        errors.append(distance / (max(values[1:]) - min(values[1:]) or 1))
    if not math.isfinite(sum(errors)):
        raise Failure("a value is not finite")
    return max(fmean(errors), sys.float_info.epsilon)


def add_point(curve: Curve, case: Case, tolerance: float, exact: Columns, rival: Optional[Run]) -> None:
    """A run that is far behind its rival, the best so far, is cut short, or at least not repeated."""
    if tolerance in curve.failures or any(point.tolerance == tolerance for point in curve.points):
        return
    limit = min(LIMIT, HOPELESS * rival.usage.cpu + 0.1) if rival else LIMIT
    behind = HOPELESS * rival.seconds if rival else math.inf
    label = f"  {case.name:18}{curve.tool.name:11}{curve.method:10}{tolerance:<7.0e}"
    try:
        run, columns = curve.tool.run(case, curve.method, tolerance, limit)
        distance = error(columns, exact)
        if run.seconds < min(behind, 0.5):
            again = fastest(lambda: curve.tool.run(case, curve.method, tolerance, LIMIT)[0],
                            lambda each: each.usage.wall + OVERHEAD, budget=0.1)
            run = min(run, again, key=lambda each: each.seconds)
    except Failure as failure:
        print(label, failure, file=sys.stderr)
        curve.failures[tolerance] = failure
        return
    curve.points = sorted([*curve.points, Point(tolerance, distance, run)], key=lambda each: -each.tolerance)
    handed = f", ending as {run.method}" if run.method != curve.method else ""
    print(f"{label} error {distance:7.1e} {run.steps:9} steps {1e3 * run.seconds:8.2f} ms "
          f"{1e9 * run.seconds / max(run.steps, 1):6.0f} ns a step{handed}", file=sys.stderr)


def trace(curve: Curve, case: Case, goal: float, exact: Columns, rival: Optional[Run]) -> None:
    """Adds points until there is one on each side of the goal, or the method is hopeless."""
    for tolerance in (each for each in TOLERANCES if each <= case.goal):
        # One tolerance may fail where the next does not.
        if curve.good(goal) or len(curve.failures) >= 2:
            break
        if curve.levelled:
            break
        if rival and curve.points and curve.points[-1].run.seconds > HOPELESS * rival.seconds:
            break
        add_point(curve, case, tolerance, exact, rival)
    for tolerance in (each for each in reversed(TOLERANCES) if each > case.goal):
        if not curve.points or curve.points[0].error > goal:
            break
        add_point(curve, case, tolerance, exact, rival)


def race(curves: Sequence[Curve], case: Case, goal: float, exact: Columns, rival: Optional[Run] = None) -> None:
    """Traces each curve in turn, against the best before it."""
    for curve in curves:
        leader = best(curves, goal)
        point = leader.good(goal) if leader and leader is not curve else None
        trace(curve, case, goal, exact, point.run if point else rival)
