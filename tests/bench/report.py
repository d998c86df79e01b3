"""Tables as Markdown, their places in the performance page, and plots."""

import math
import re
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Sequence, Union

from precision import Curve


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def __str__(self) -> str:
        widths = [max(map(len, column)) for column in zip(self.header, *self.rows)]
        lines = [self.header, ["-" * width for width in widths], *self.rows]
        return "".join("| " + " | ".join(map(str.ljust, line, widths)) + " |\n" for line in lines)


def figure(value: float) -> str:
    """Three significant digits; a dash for what was not measured."""
    if not math.isfinite(value) or value <= 0:
        return "-"
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def milliseconds(seconds: float) -> str:
    return figure(1e3 * seconds)


def figures(name: str, rows: Sequence[tuple[str, Union[float, str]]]) -> Table:
    return Table(name, ("what", "measured"),
                 [[what, value if isinstance(value, str) else figure(value)] for what, value in rows])


def write_table(page: Path, table: Table) -> None:
    """Replaces the table that follows the comment with its name."""
    text, count = re.subn(rf"(<!-- bench: {table.name} -->\n\n)(\|.*\n)+", lambda found: found[1] + str(table),
                          page.read_text())
    if count != 1:
        raise LookupError(f"{page} has no place for the table '{table.name}'")
    page.write_text(text)


def plot(path: Path, curves: Sequence[Curve], goal: float) -> None:
    """Integration time against error, with QSS Solver dashed and the goal dotted."""
    drawn = [curve for curve in curves if curve.points]
    styles = [f"'-' with linespoints lw 1.5 lc {k % 8 + 1} pt {k + 4} ps 0.6 "
              + ("title '" if curve.tool.name == "qsolve" else "dt 2 title 'QSS Solver ") + f"{curve.method}'"
              for k, curve in enumerate(drawn)]
    script = [
        "set terminal svg size 560,300 font 'sans,11' background 'white' noenhanced",
        f"set title '{path.stem}'; set xlabel 'error'; set ylabel 'integration, ms'",
        "set logscale xy; set format x '%.0e'; set key outside right top reverse Left; set grid",
        f"set arrow from {goal}, graph 0 to {goal}, graph 1 nohead dt 3",
        "plot " + ", ".join(styles),
    ]
    for curve in drawn:
        script += [*(f"{point.error} {1e3 * point.run.seconds}" for point in curve.points), "e"]
    path.parent.mkdir(exist_ok=True)
    path.write_text(subprocess.run(["gnuplot"], input="\n".join(script), text=True, stdout=subprocess.PIPE,
                                   check=True).stdout)
