#!/usr/bin/env python3
"""Runs the tests of the command on all processors.

    run.py [-v] [WORD...]

With words, only the tests whose names hold one of them run. -v lists each test with its processor time.
"""

import multiprocessing
import os
import sys
import unittest
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path


def flatten(suite):
    for test in suite:
        yield from flatten(test) if isinstance(test, unittest.TestSuite) else [test]


def processor_seconds():
    return sum(os.times()[:4])


def run_one(index):
    began, result = processor_seconds(), unittest.TestResult()
    unittest.TestSuite([TESTS[index]]).run(result)
    faults = [f"FAIL {test}\n{trace}" for test, trace in result.errors + result.failures]
    faults += [f"FAIL {test}\nit was expected to fail" for test in result.unexpectedSuccesses]
    return faults, [reason for _, reason in result.skipped], processor_seconds() - began


WORDS = [word for word in sys.argv[1:] if word != "-v"]
TESTS = [test for test in flatten(unittest.defaultTestLoader.discover(str(Path(__file__).parent)))
         if not WORDS or any(word in test.id() for word in WORDS)]


def main():
    passed = failed = 0
    processors = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    with ProcessPoolExecutor(processors, multiprocessing.get_context("fork")) as pool:
        for test, (faults, skips, seconds) in zip(TESTS, pool.map(run_one, range(len(TESTS)))):
            if faults:
                failed += 1
                print(*faults, sep="\n", flush=True)
            elif skips:
                print(f"skip {test.id()}: {skips[0]}", flush=True)
            else:
                passed += 1
                if "-v" in sys.argv:
                    print(f"ok {seconds:6.2f} s  {test.id()}", flush=True)
    print(f"{passed} passed, {failed} failed")
    return 0 if passed and not failed else 1


if __name__ == "__main__":
    sys.exit(main())
