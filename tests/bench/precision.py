"""Work against precision: tightens a method's tolerance until its error meets the case's goal."""

import math
import shutil
import sys
from dataclasses import dataclass, field
from statistics import fmean
from typing import Optional

from cases import STEPPERS, Case
from process import OUTPUT, WORK, Failure, OutOfTime, Run, fastest, qsolve
from tools import Columns, Tool, digest, read_columns

TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
QSS_LIMIT, STEPPER_LIMIT = 3, 6  # seconds of processor time for one run
OVERHEAD = 0.03  # of starting a run and reading its rows, in seconds
CHEAP = 0.05  # a curve that costs less than this gets a further point at each end


@dataclass(frozen=True)
class Point:
    tolerance: float
    error: float
    run: Run


@dataclass
class Curve:
    tool: Tool
    method: str
    goal: float
    points: list[Point] = field(default_factory=list)  # from loose to tight
    at_least: float = 0  # if the goal was not met for lack of time, what it would take

    @property
    def good(self) -> Optional[Point]:
        """The first point that meets the goal."""
        return next((point for point in self.points if point.error <= self.goal), None)

    @property
    def seconds(self) -> float:
        """At the goal, between the points on either side of it on logarithmic axes. Never extrapolated."""
        good = self.good
        if good is None:
            return math.inf
        index = self.points.index(good)
        before = self.points[index - 1]
        if index == 0 or before.run.seconds > good.run.seconds:
            return good.run.seconds
        part = math.log(before.error / self.goal) / math.log(before.error / good.error)
        return before.run.seconds * math.pow(good.run.seconds / before.run.seconds, part)


def reference(case: Case) -> Columns:
    command = [*case.command(*case.reference), "--digits", "17"]
    path = WORK / f"reference-{case.name}-{digest(case.path.read_text(), *command)}.csv"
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
        distance = fmean(abs(a - b) for a, b in zip(columns[name][1:], values[1:]))
        errors.append(distance / (max(values[1:]) - min(values[1:])))
    if not all(map(math.isfinite, errors)):
        raise Failure("a value is not finite")
    return max(fmean(errors), sys.float_info.epsilon)


def add_point(curve: Curve, case: Case, tolerance: float, exact: Columns) -> bool:
    limit = STEPPER_LIMIT if curve.method in STEPPERS else QSS_LIMIT
    label = f"  {case.name:12}{curve.tool.name:11}{curve.method:10}{tolerance:<7.0e}"
    try:
        run, columns = fastest(lambda: curve.tool.run(case, curve.method, tolerance, limit),
                               lambda result: result[0].seconds + OVERHEAD, budget=0.35)
        point = Point(tolerance, error(columns, exact), run)
    except Failure as failure:
        print(label, failure, file=sys.stderr)
        if isinstance(failure, OutOfTime) and not curve.good:
            curve.at_least = curve.points[-1].run.seconds if curve.points else limit
        return False
    curve.points = sorted([*curve.points, point], key=lambda each: -each.tolerance)
    handed = f", ending as {run.method}" if run.method != curve.method else ""
    print(f"{label} error {point.error:7.1e} {run.steps:9} steps {1e3 * run.seconds:8.2f} ms "
          f"{1e9 * run.seconds / max(run.steps, 1):6.0f} ns a step{handed}", file=sys.stderr)
    return True


def trace(tool: Tool, case: Case, method: str, exact: Columns) -> Curve:
    """Starts at a tolerance equal to the goal, and goes on until there is a point on each side of the goal."""
    curve = Curve(tool, method, case.goal)
    tighter = [tolerance for tolerance in TOLERANCES if tolerance <= case.goal]
    looser = [tolerance for tolerance in reversed(TOLERANCES) if tolerance > case.goal]
    while tighter and not curve.good:
        # A loose tolerance may fail where a tighter one does not.
        if not add_point(curve, case, tighter.pop(0), exact) and (curve.points or method in STEPPERS or len(tighter) < 4):
            tighter.clear()
    while looser and curve.good and curve.good is curve.points[0]:
        if not add_point(curve, case, looser.pop(0), exact):
            looser.clear()
    if curve.good and curve.good.run.seconds < CHEAP:
        for tolerance in (*tighter[:1], *looser[:1]):
            add_point(curve, case, tolerance, exact)
    return curve
