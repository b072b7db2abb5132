"""scale.py PROGRAM FILLER BOARDS: reports, exports and the store, at a tenth of BOARDS and at all.

Prints a Markdown table, and exits 1 if a target is missed.
"""

import contextlib
import os
import sqlite3
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

REPEATS = 5

# How far a ratio of two timings may exceed the ideal before it is taken for growth.
NOISE = 1.25

# Name, unit, and the most (or, if negative, the least) that the larger database may give; then
# how it may grow: as the data, or not at all.
ROWS = [
    ("`export yield`", "s", 0.5, True),
    ("`report SERIAL`", "ms", 50, True),
    ("`report`", "s", 5, True),
    ("`export leds`, speed", "million rows/s", -1, False),
    ("`export leds`, memory", "MiB", 32, False),
    ("Storing a run", "ms", None, False),
    ("Size of a run", "KB", 10, False),
]


def peak_mib(pid):
    """wait4() would count this interpreter too, since the peak outlasts an exec."""
    with contextlib.suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                return int(line.split()[1]) / 1024
    return 0


def seconds(command):
    start = time.perf_counter()
    subprocess.run(command, stdout=subprocess.DEVNULL, check=True)
    return time.perf_counter() - start


def rows_and_memory(command):
    lines = peak = 0
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while block := process.stdout.read(1 << 20):
            lines += block.count(b"\n")
            peak = max(peak, peak_mib(process.pid))
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, command)
    return lines - 1, peak


def prepare(program, filler, boards, folder):
    """Returns a function that gives the figures once, in the order of ROWS."""
    print(f"Filling a database with {boards:,} boards", file=sys.stderr)
    path = os.path.join(folder, f"{boards}.db")
    store_s = float(subprocess.check_output([filler, path, str(boards)]))
    with contextlib.closing(sqlite3.connect(f"file:{path}?mode=ro", uri=True)) as database:
        runs, serial = database.execute("SELECT count(*), max(serial) FROM runs").fetchone()
    station = [program, "--db", path]
    rows, memory = rows_and_memory([*station, "export", "leds"])
    return lambda: [
        seconds([*station, "export", "yield"]),
        seconds([*station, "report", serial]) * 1e3,
        seconds([*station, "report"]),
        rows / seconds([*station, "export", "leds"]) / 1e6,
        memory,
        store_s * 1e3,
        os.path.getsize(path) / runs / 1e3,
    ]


def measure(program, filler, sizes):
    """The sizes take turns, so that a machine whose speed wanders slows both alike."""
    with tempfile.TemporaryDirectory(prefix="ledstation-scale-") as folder:
        takers = [prepare(program, filler, size, folder) for size in sizes]
        print("Measuring", file=sys.stderr)
        turns = [[take() for take in takers] for _ in range(REPEATS)]
    return [[statistics.median(row) for row in zip(*size)] for size in zip(*turns)]


def judge(bound, scales, small, large):
    """The target in words, and whether it is met."""
    if bound is None:
        return "no growth", large <= small * NOISE
    if bound < 0:
        return f"over {-bound}", large > -bound and large * NOISE >= small
    return f"under {bound}", large < bound and (not scales or large <= 10 * small * NOISE)


def main(program, filler, boards):
    sizes = (int(boards) // 10, int(boards))
    smalls, larges = measure(program, filler, sizes)
    print(f"| Work | Unit | Target | {sizes[0]:,} boards | {sizes[1]:,} boards | Ratio | Met |")
    print("|---|---|---|--:|--:|--:|---|")
    all_met = True
    for (name, unit, bound, scales), small, large in zip(ROWS, smalls, larges):
        target, met = judge(bound, scales, small, large)
        all_met &= met
        print(f"| {name} | {unit} | {target} | {small:.3g} | {large:.3g} | {large / small:.1f} "
              f"| {'yes' if met else 'NO'} |")
    return 0 if all_met else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
