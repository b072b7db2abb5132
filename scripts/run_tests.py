"""Runs CUnit programs and pytest files side by side, and adds up their results."""

import argparse
import os
import re
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor, as_completed

DEADLINE_S = 900
# CUnit programs and pytest both close with a line of such counts.
COUNT = re.compile(r"(\d+) (passed|failed|skipped|error)")


def command_for(test):
    if test.endswith(".py"):
        return [sys.executable, "-B", "-m", "pytest", "-q", "-p", "no:cacheprovider", test]
    return [test]


def read_counts(output):
    counts = Counter()
    last_line = output.rstrip().rpartition("\n")[2]
    for number, kind in COUNT.findall(last_line):
        counts["failed" if kind == "error" else kind] += int(number)
    return counts


def describe(counts):
    return ", ".join(f"{counts[kind]} {kind}" for kind in ("passed", "failed", "skipped"))


def run(test):
    """Returns the counts of one program or file, and what to print about it."""
    began = time.monotonic()
    try:
        done = subprocess.run(command_for(test), stdin=subprocess.DEVNULL, capture_output=True,
                              text=True, errors="replace", timeout=DEADLINE_S)
    except subprocess.TimeoutExpired:
        return Counter(failed=1), f"FAIL {test}: still running after {DEADLINE_S} s"
    counts = read_counts(done.stdout)
    # A crash or a leak is a failure that the program's own counts cannot show.
    if not counts["failed"] and (done.returncode != 0 or not sum(counts.values())):
        counts["failed"] = 1
    summary = f"{test}: {describe(counts)} ({time.monotonic() - began:.1f} s)"
    if counts["failed"]:
        return counts, f"{done.stdout}{done.stderr}FAIL {summary}, exit code {done.returncode}"
    return counts, f"ok   {summary}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reference", metavar="DIR", help="a folder of outside data")
    parser.add_argument("tests", nargs="+")
    arguments = parser.parse_args()

    os.environ.pop("REFERENCE", None)
    if arguments.reference:
        if not os.path.isdir(arguments.reference):
            parser.error(f"REFERENCE: there is no folder {arguments.reference}")
        os.environ["REFERENCE"] = os.path.abspath(arguments.reference)

    total = Counter()
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        for job in as_completed([pool.submit(run, test) for test in arguments.tests]):
            counts, text = job.result()
            total += counts
            print(text, flush=True)
    print(describe(total))
    return 1 if total["failed"] else 0


if __name__ == "__main__":
    sys.exit(main())
