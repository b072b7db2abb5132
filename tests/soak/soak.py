"""Long runs of `line` on the simulator. Each trial checks its own claims and returns figures."""

import contextlib
import itertools
import json
import os
import random
import shutil
import sqlite3
import subprocess
import sys
import threading
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
LEDS = 8
DIED = "the station died"


class Shop:
    """A folder with a database and four sockets, for a board that is small enough to be cheap."""

    def __init__(self, program, folder):
        self.program = Path(program).resolve()
        self.folder = Path(folder).resolve()
        self.db = self.folder / "soak.db"
        (self.folder / "boards").mkdir(parents=True)
        board = (ROOT / "fixtures/boards/bench.ini").read_text()
        (self.folder / "boards/bench.ini").write_text(
            board.replace("reference.csv", "few.csv") + "control = 12:16\n")
        (self.folder / "boards/few.csv").write_text(
            "chip,sw,cs\n" + "".join(f"U1,1,{cs + 1}\n" for cs in range(LEDS)))
        fixture = (ROOT / "fixtures/bench.ini").read_text()
        for n in range(4):
            (self.folder / f"{n}.ini").write_text(fixture.replace("name = bench", f"name = s{n}"))

    def start(self, *words, **streams):
        return subprocess.Popen([self.program, *words, "--simulate", "--db", self.db],
                                cwd=self.folder, stdout=subprocess.PIPE, **streams)

    def line(self, sockets, serials, *words):
        """Starts a line, and a thread that feeds it."""
        process = self.start("line", "--json", "--seed=1", *words,
                             *(f"--fixture={n}.ini" for n in range(sockets)),
                             stdin=subprocess.PIPE)

        def feed():
            with contextlib.suppress(BrokenPipeError), process.stdin:
                for serial in serials:
                    process.stdin.write(f"{serial}\n".encode())

        threading.Thread(target=feed, daemon=True).start()
        return process

    def query(self, sql):
        with contextlib.closing(sqlite3.connect(f"file:{self.db}?mode=ro", uri=True)) as db:
            return db.execute(sql).fetchall()

    def check_whole(self, printed):
        assert self.query("PRAGMA integrity_check") == [("ok",)]
        assert self.query("PRAGMA foreign_key_check") == []
        runs = {run: rest for run, *rest in self.query("SELECT run, serial, verdict FROM runs")}
        leds = dict(self.query("SELECT run, count(verdict) FROM led_results GROUP BY run"))
        findings = dict(self.query("SELECT run, count(*) FROM findings GROUP BY run"))
        for result in printed:
            assert runs[result["run"]] == [result["serial"], result["verdict"]], result
            assert findings.get(result["run"], 0) == len(result["findings"]), result
        for run, (_, verdict) in runs.items():
            assert verdict is not None, f"{run} is unfinished"
            assert verdict == "ABORTED" or leds[run] == LEDS, f"{run} is not whole"


def numbered(prefix, count=None):
    return (f"{prefix}{n}" for n in itertools.islice(itertools.count(), count))


def results_of(process):
    """A kill can cut the last line short, and that one was not printed."""
    with process.stdout:
        results = [json.loads(line) for line in process.stdout if line.endswith(b"\n")]
    process.wait()
    return results


def kills(shop, count):
    """Half fall anywhere from the start to about the first verdict, and half in full flow."""
    chance = random.Random(1)
    printed = []
    start_s = 0.0
    for n in range(count):
        began = time.monotonic()
        process = shop.line(2, numbered(f"K{n}-"), *["--fault=open:U1:1:3"] * (n % 4 == 0))
        if n % 2 == 0:
            printed.append(json.loads(process.stdout.readline()))
            start_s = time.monotonic() - began
            time.sleep(chance.uniform(0, 0.02))
        else:
            time.sleep(chance.uniform(0, start_s))
        process.kill()
        printed += results_of(process)
        assert process.returncode == -9
    assert results_of(shop.line(1, [])) == []
    assert {result["verdict"] for result in printed} == {"PASS", "FAIL"}
    shop.check_whole(printed)
    [(cut,)] = shop.query(f"SELECT count(*) FROM runs WHERE reason LIKE '{DIED}%'")
    return {"kills": count, "verdicts printed": len(printed), "runs cut short": cut}


def usage_of(process):
    """Resident KiB, open files, and seconds of CPU."""
    proc = Path(f"/proc/{process.pid}")
    fields = (proc / "stat").read_text().rsplit(")", 1)[1].split()
    return (int(fields[21]) * os.sysconf("SC_PAGE_SIZE") // 1024, len(os.listdir(proc / "fd")),
            (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"))


def shift(shop, count):
    """Takes the process's measure after each tenth of the boards."""
    done = threading.Event()

    def serials():
        yield from numbered("S", count)
        yield "\n" * 65536  # pushes the last serials out of the buffer
        done.wait()

    process = shop.line(1, serials())
    printed, usage = [], [(0, 0, 0.0)]
    for serial in numbered("S", count):
        printed.append(json.loads(process.stdout.readline()))
        assert (printed[-1]["serial"], printed[-1]["verdict"]) == (serial, "PASS")
        if len(printed) % (count // 10) == 0:
            usage.append(usage_of(process))
    done.set()
    assert results_of(process) == [] and process.returncode == 0
    shop.check_whole(printed)
    memory, files, cpu = zip(*usage)
    assert max(files) - files[1] <= 2, "it leaks files"
    return {"boards": count, "KiB by tenth": memory[1:],
            "ms of CPU a board by tenth": [round((b - a) * 1e4 / count, 2)
                                           for a, b in zip(cpu, cpu[1:])]}


def export(shop, count):
    """The export's reader stalls, so its transaction stays open until the last board is done."""
    before = results_of(shop.line(4, numbered("B", 200)))
    exporter = shop.start("export", "leds")
    header = exporter.stdout.readline()
    line = shop.line(4, numbered("E", count))
    printed = results_of(line)
    assert exporter.poll() is None, "the export was too short to prove anything"
    assert [(r["serial"], r["verdict"]) for r in printed] == [
        (serial, "PASS") for serial in numbered("E", count)]
    assert len({result["fixture"] for result in printed}) == 4
    with exporter.stdout:
        rows = exporter.stdout.readlines()
    assert (line.returncode, exporter.wait()) == (0, 0)
    assert b"serial" in header and len(rows) == len(before) * LEDS
    shop.check_whole(before + printed)
    return {"boards beside the export": count}


def main(program, folder):
    shutil.rmtree(folder, ignore_errors=True)
    figures = {}
    for trial, count in (kills, 1000), (shift, 10000), (export, 2000):
        found = trial(Shop(program, Path(folder) / trial.__name__), count)
        print(*(f"{name}: {value}" for name, value in found.items()), sep="\n", flush=True)
        figures.update(found)
    # SQLite's caches, of 2 MiB a connection, are still filling in the first half.
    memory, cpu = figures["KiB by tenth"], figures["ms of CPU a board by tenth"]
    assert memory[-1] - memory[4] < 1024, "memory grows"
    assert min(cpu[-3:]) < 1.5 * min(cpu[:3]), "boards get slower"


if __name__ == "__main__":
    main(*sys.argv[1:])
