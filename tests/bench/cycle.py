"""Times the reference board on the libusb stand-in, beside a pyftdi script.

Prints Markdown tables, and exits 1 if a target is missed.
"""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing, contextmanager
from dataclasses import dataclass
from pathlib import Path
from statistics import median

BOARDS = 5
STEPS = ["power", "open_short", "current", "ghosting", "breath"]
PROGRAM = Path(sys.argv[1]).resolve()
STANDIN = PROGRAM.parent / "tests" / "usb"


@dataclass
class Result:
    seconds: float
    step_seconds: dict
    worst_percent: float
    own_ms: float = 0
    peak_mib: float = 0


def write_fixture(folder, name, fixture_edit=("", ""), board_keys="", serial=None):
    board = Path("fixtures/boards/reference.ini").read_text()
    (folder / f"fixtures/boards/{name}.ini").write_text(
        board.replace("[board]", f"[board]\n{board_keys}"))
    text = Path("fixtures/reference.ini").read_text().replace(*fixture_edit)
    text = text.replace("name = reference", f"name = {name}")
    text = text.replace("boards/reference.ini", f"boards/{name}.ini")
    if serial:
        text = text.replace("protocol = i2c", f"serial = {serial}\nprotocol = i2c")
    path = folder / f"fixtures/{name}.ini"
    path.write_text(text)
    return path


@contextmanager
def running(command, fixtures, truth, *orders):
    """Every site has the pin timing that pyftdi assumes."""
    sites = "; ".join(f"fixture {path}; pin_command_ns 500" for path in fixtures)
    env = dict(os.environ, LD_LIBRARY_PATH=str(STANDIN),
               STANDIN="; ".join([sites, f"report {truth}", *orders]))
    with subprocess.Popen(command, env=env, text=True, stdin=subprocess.PIPE,
                          stdout=subprocess.PIPE) as process:
        yield process
    if process.returncode != 0:
        sys.exit(f"{command[0]} ended with exit code {process.returncode}")


def scan(process, serials):
    """Returns, for each, the seconds from the scan to its printed result, and that result."""
    began = time.monotonic()
    process.stdin.write("".join(f"{serial}\n" for serial in serials))
    process.stdin.flush()
    results = []
    for _ in serials:
        result = json.loads(process.stdout.readline())
        results.append((time.monotonic() - began, result))
    return results


def worst_percent(readings, truth):
    true_ma = [led["current_ma"] for led in json.loads(truth.read_text())["leds"]]
    return max(100 * abs(read / true - 1) for run in readings for read, true in zip(run, true_ma))


def time_baseline(folder):
    truth = folder / "baseline.json"
    command = [sys.executable, "-B", "tests/bench/baseline.py"]
    with running(command, [write_fixture(folder, "baseline")], truth) as process:
        runs = [scan(process, ["board"])[0] for _ in range(BOARDS + 1)][1:]
    return Result(median(seconds for seconds, _ in runs),
                  {step: median(run["step_seconds"][step] for _, run in runs) for step in STEPS},
                  worst_percent([run["current"] for _, run in runs], truth))


def peak_mib(process):
    status = Path(f"/proc/{process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s+(\d+)", status).group(1)) / 1024


def column(database, query, *values):
    with closing(sqlite3.connect(database)) as connection:
        return [row[0] for row in connection.execute(query, values)]


def time_station(fixtures, *orders, verdict="PASS"):
    """The first board of each socket pays for starting up, and is left out."""
    database, truth = fixtures[0].with_suffix(".db"), fixtures[0].with_suffix(".json")
    command = [PROGRAM, "line", "--json", "--db", database]
    command += [word for path in fixtures for word in ("--fixture", path)]
    with running(command, fixtures, truth, *orders) as process:
        rounds = [scan(process, [f"SN{turn}-{n}" for n in range(len(fixtures))])
                  for turn in range(BOARDS + 1)][1:]
        memory = peak_mib(process)
    if violation := json.loads(truth.read_text())["violation"]:
        sys.exit(f"{fixtures[0].stem} broke a datasheet's rule: {violation}")
    runs = [run for turn in rounds for run in turn]
    for _, run in runs:
        if run["verdict"] != verdict:
            sys.exit(f"{fixtures[0].stem}: {run['verdict']}, {run['reason']}")
    steps = {step: median(column(database, "SELECT coalesce(seconds, 0) FROM step_times "
                                 "WHERE step = ? AND serial NOT LIKE 'SN0-%'", step))
             for step in STEPS}
    currents = [column(database, "SELECT current_ma FROM led_results WHERE run = ? "
                       "ORDER BY sw, cs", run["run"]) for _, run in runs]
    return Result(median(max(seconds for seconds, _ in turn) for turn in rounds), steps,
                  worst_percent(currents, truth) if verdict == "PASS" and len(fixtures) == 1 else 0,
                  median(1000 * (seconds - run["seconds"]) for seconds, run in runs), memory)


def forecast_seconds(fixture):
    plan = subprocess.run([PROGRAM, "check", "--fixture", fixture], check=True, text=True,
                          capture_output=True).stdout
    return float(re.search(r"cycle time: about\s+([\d.]+)", plan).group(1))


def print_times(results):
    print(f"| Method | Whole test | {' | '.join(STEPS)} | Worst LED |")
    print("|---" * (len(STEPS) + 3) + "|")
    for name, result in results.items():
        steps = " | ".join(f"{result.step_seconds[step]:.3f}" for step in STEPS)
        worst = f"{result.worst_percent:.1f} %" if result.worst_percent else ""
        print(f"| {name} | {result.seconds:.2f} s | {steps} | {worst} |")


def print_targets(baseline, alone, four, forecast):
    """Returns whether all are met."""
    speed = baseline.seconds / alone.seconds
    detect_ms = 1000 * alone.step_seconds["open_short"]
    slower = 100 * (four.seconds / alone.seconds - 1)
    off = 100 * (forecast / alone.seconds - 1)
    rows = [
        ("Speed against the script", "1.6 times", f"{speed:.2f} times", speed >= 1.6),
        ("Worst LED", "2 %", f"{alone.worst_percent:.1f} %", alone.worst_percent <= 2),
        ("Open and short", "25 ms", f"{detect_ms:.0f} ms", detect_ms < 25),
        ("The station's own work per board", "10 ms", f"{alone.own_ms:.1f} ms", alone.own_ms < 10),
        ("Peak memory, with the stand-in's", "16 MiB", f"{alone.peak_mib:.1f} MiB",
         alone.peak_mib < 16),
        ("The slowest of four sockets, against one alone", "+10 %", f"{slower:+.1f} %",
         slower <= 10),
        ("`check`'s forecast", "±10 %", f"{off:+.1f} %", abs(off) <= 10),
    ]
    print("\n| | Target | Result | Met |\n|---|---|---|---|")
    for *cells, met in rows:
        print(f"| {' | '.join(cells)} | {'yes' if met else 'NO'} |")
    return all(met for *_, met in rows)


def main():
    if not (STANDIN / "libusb-1.0.so.0").exists():
        sys.exit("run `make standin`")
    # Beside the program, as the temporary folder may be in memory and sync for free.
    with tempfile.TemporaryDirectory(dir=PROGRAM.parent) as name:
        folder = Path(name)
        shutil.copytree("fixtures", folder / "fixtures")
        shutil.copytree("limits", folder / "limits")
        usual = write_fixture(folder, "usual")
        careful = write_fixture(folder, "careful", ("[fixture]", "[fixture]\nmethod = careful"))
        untapered = write_fixture(folder, "untapered", ("400 kHz", "350 kHz"))
        coarse = write_fixture(folder, "coarse", board_keys="accuracy = 4 %")
        hasty = write_fixture(folder, "hasty", board_keys="stop_on_fail = yes")
        sockets = [write_fixture(folder, f"socket{n}", serial=f"S{n}") for n in range(4)]
        baseline, alone = time_baseline(folder), time_station([usual])
        print_times({
            "The pyftdi script": baseline,
            "`method = careful`": time_station([careful]),
            "Handover alone": time_station([untapered]),
            "Handover and taper: the default": alone,
            "The same, with `accuracy = 4 %`": time_station([coarse]),
            "An open LED, with `stop_on_fail`": time_station([hasty], "plant open:U1:3:5",
                                                             verdict="FAIL"),
        })
        met = print_targets(baseline, alone, time_station(sockets), forecast_seconds(usual))
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
