"""The benchmark that `make bench` runs. Tables go to standard output, and each run's figures to standard error.
QSS_SOLVER may name the directory of an installed QSS Solver, which then runs the same .mo files.
QSOLVE_BASE may name an older qsolve, which the section `cliffs` then times as well."""

import argparse
import os
import platform
import re
import sys
import time
from pathlib import Path
from typing import Iterator, Optional, Sequence

import compare
import costs
from cases import CASES, Case, installed
from process import OUTPUT, ROOT, Failure, measure
from report import Table, plot, write_table
from tools import Peer

PAGE = ROOT / "docs/performance.md"
PLOTTED = ("advection", "inverters", "neurons", "thermostats", "interleaved", "cuk", "lc_line", "adr")


def machine() -> Table:
    details = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", details.read_text()) if details.exists() else None
    measure(["cc", "--version"])
    row = (named[1] if named else platform.machine(), str(os.cpu_count()), OUTPUT.read_text().splitlines()[0],
           f"{os.getloadavg()[0]:.1f}")
    return Table("machine", ("processor", "cores", "compiler", "load at the start"), [row])


def chosen(parts: Sequence[str], peer: Optional[Peer]) -> Iterator[Case]:
    for case in CASES:
        if "models" in parts or case.name in parts:
            found = case if not case.stop else installed(case, peer.home) if peer else None
            if found:
                yield found
            else:
                print(f"bench: {case.name} is left out: it is read from a QSS Solver that has it", file=sys.stderr)


def measured(parts: Sequence[str], peer: Optional[Peer], methods: Sequence[str], write: bool) -> Iterator[Table]:
    yield machine()
    comparisons = [compare.compare(case, peer, methods) for case in chosen(parts, peer)]
    if comparisons:
        yield from compare.tables(comparisons)
    for each in comparisons:
        if write and each.case.name in PLOTTED:
            plot(PAGE.with_suffix("") / f"{each.case.name}.svg", [each.auto, *each.named, *each.peers], each.case.goal)
    for name, section in costs.SECTIONS.items():
        if name in parts:
            yield from section()


def main() -> None:
    sections, names = ["models", *costs.SECTIONS], [case.name for case in CASES]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", default=sections,
                        help=f"a section ({', '.join(sections)}) or one model ({', '.join(names)}); default all")
    parser.add_argument("-m", "--method", action="append", default=[], help="besides auto, only this; repeatable")
    parser.add_argument("--write", action="store_true", help="put the tables and plots in docs/performance.md")
    options = parser.parse_args()
    for part in options.parts:
        if part not in sections + names:
            parser.error(f"there is no section or model '{part}'")
    if options.write and (options.method or set(options.parts) & set(names)):
        parser.error("--write takes whole sections only")
    home = os.environ.get("QSS_SOLVER")
    peer = Peer(Path(home).resolve()) if home else None
    if peer and not peer.translator.exists():
        parser.error(f"QSS_SOLVER names no QSS Solver: there is no {peer.translator}")
    if options.write and "models" in options.parts and not peer:
        parser.error("the page compares with QSS Solver; set QSS_SOLVER, or name other sections than 'models'")
    start = time.monotonic()
    try:
        for table in measured(options.parts, peer, options.method, options.write):
            print(table, flush=True)
            if options.write:
                write_table(PAGE, table)
    except Failure as failure:
        sys.exit(f"bench: {failure}")
    print(f"The benchmark took {time.monotonic() - start:.0f} s.", file=sys.stderr)


if __name__ == "__main__":
    main()
