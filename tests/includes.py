"""Checks the direction of includes: a folder includes only those below it, and on the solving side no modules include
each other in a circle. A module is a .c file with its header. Only base/platform.c includes a system's own headers."""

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

# The headers of C11 and of POSIX.1-2008 that a program like this could want, and those of compilers and libraries.
PORTABLE = re.compile(r"""
    assert|complex|ctype|errno|fenv|float|inttypes|limits|locale|math|setjmp|signal|string|time|wchar|wctype
    |std(align|arg|atomic|bool|def|int|io|lib|noreturn)
    |dirent|dlfcn|fcntl|fnmatch|ftw|glob|iconv|langinfo|libgen|poll|pthread|pwd|regex|sched|spawn|strings|termios|unistd
    |sys/(mman|resource|select|stat|statvfs|time|times|types|uio|utsname|wait)
    |cpuid|xmmintrin|btf|klu|(sanitizer|gsl|cvode|nvector|sun\w+)/\w+""", re.VERBOSE)


def allowed(folder: str) -> set[str]:
    return {folder}.union(*(allowed(below) for below in BELOW[folder]))


def faults() -> list[str]:
    found: list[str] = []
    modules: dict[str, set[str]] = {}
    for path in sorted(SOURCE.rglob("*.[ch]")):
        name = path.relative_to(SOURCE)
        folder, module = name.parts[0], str(name.with_suffix(""))
        for header in re.findall(r"^#include <(.+)\.h>", path.read_text(), re.MULTILINE):
            if module != "base/platform" and not PORTABLE.fullmatch(header):
                found.append(f"src/{name}: {header}.h is not POSIX; use it in base/platform.c, behind a check")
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
