"""Checks the direction of includes: a folder includes only those below it, and on the solving side no modules include
each other in a circle. A module is a .c file with its header."""

import graphlib
import re
import sys
from pathlib import Path

SOURCE = Path(__file__).resolve().parent.parent / "src"

# What each folder stands on directly. It may also include whatever those may.
BELOW = {
    "base": [],
    "numeric": ["base"],
    "model": ["base"],
    "syntax": ["model"],
    "flatten": ["syntax"],
    "modelica": ["flatten"],
    "analysis": ["model"],
    "kernel": ["model"],
    "run": ["analysis", "kernel", "numeric"],
    "qss": ["run"],
    "stepping": ["run"],
    "parts": ["run"],
    "solve": ["qss", "stepping", "parts"],
    "cli": ["solve", "modelica"],
}
ACYCLIC = {"numeric", "run", "qss", "stepping", "parts", "solve"}


def allowed(folder: str) -> set[str]:
    return {folder}.union(*(allowed(below) for below in BELOW[folder]))


def faults() -> list[str]:
    found: list[str] = []
    modules: dict[str, set[str]] = {}
    for path in sorted(SOURCE.rglob("*.[ch]")):
        name = path.relative_to(SOURCE)
        folder, module = name.parts[0], str(name.with_suffix(""))
        for included in re.findall(r'^#include "(\w+/[\w/]+)\.h"', path.read_text(), re.MULTILINE):
            target = included.split("/")[0]
            if target in BELOW and target not in allowed(folder):
                found.append(f"src/{name}: {folder} may not include {included}.h")
            if folder in ACYCLIC and included != module:
                modules.setdefault(module, set()).add(included)
    try:
        graphlib.TopologicalSorter(modules).prepare()
    except graphlib.CycleError as error:
        found.append("these modules include each other in a circle: " + ", ".join(reversed(error.args[1])))
    return found


if __name__ == "__main__":
    sys.exit("\n".join(faults()) or None)
