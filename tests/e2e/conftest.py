"""Runs the built program as its users do. $LEDSTATION names it."""

import contextlib
import csv
import io
import json
import os
import pty
import select
import shutil
import sqlite3
import subprocess
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PROGRAM = os.environ.get("LEDSTATION", str(ROOT / "build" / "ledstation"))
DEADLINE_S = 120
EXIT_CODES = {"PASS": 0, "FAIL": 1, "ERROR": 3, "ABORTED": 4}


def wait_until(holds):
    deadline = time.monotonic() + DEADLINE_S
    while not holds():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def faults(*specs):
    return [f"--fault={spec}" for spec in specs]


def repairs(result):
    """The findings of a JSON result that call for a repair, as (cause, chip, sw, cs)."""
    return [(finding["cause"], finding["chip"], finding["sw"], finding["cs"])
            for finding in result["findings"] if not finding["advisory"]]


class Station:
    """A folder that is home and working directory, with its own copy of the examples."""

    def __init__(self, folder):
        self.folder = folder
        self.db = folder / "runs.db"
        self.env = {name: value for name, value in os.environ.items()
                    if name not in ("NO_COLOR", "XDG_DATA_HOME")}
        self.env.update(HOME=str(folder), LEDSTATION_DB=str(self.db), TERM="xterm")
        self.processes = []
        for name in ("fixtures", "limits"):
            shutil.copytree(ROOT / name, folder / name)

    def edit(self, name, old, new):
        path = self.folder / name
        text = path.read_text()
        assert old in text
        path.write_text(text.replace(old, new))

    def start(self, *words, **options):
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        process = subprocess.Popen([PROGRAM, *map(str, words)], cwd=self.folder, env=self.env,
                                   **{**streams, **options})
        self.processes.append(process)
        return process

    @staticmethod
    def finish(process, code=0, scans=b""):
        """Waits for that exit code. Any rule that the simulator saw broken fails the test."""
        out, err = (text.decode(errors="replace") if text else ""
                    for text in process.communicate(scans, timeout=DEADLINE_S))
        assert "violation" not in err
        assert process.returncode == code, out + err
        return subprocess.CompletedProcess(process.args, code, out, err)

    def run(self, *words, code=0, scans=b"", **options):
        return self.finish(self.start(*words, **options), code, scans)

    @staticmethod
    def simulated(fixture="reference"):
        return ["--fixture", f"fixtures/{fixture}.ini", "--simulate", "--seed", "1"]

    def test(self, serial, *words, fixture="reference", verdict="PASS"):
        """Tests a simulated board, which must get that verdict, and returns its JSON."""
        done = self.run("test", *self.simulated(fixture), "--json", *words, "--", serial,
                        code=EXIT_CODES[verdict])
        result = json.loads(done.stdout)
        assert result["verdict"] == verdict
        return result

    def line(self, scans, *words, fixture="bench"):
        return self.run("line", *self.simulated(fixture), *words, scans=scans)

    def commands(self):
        listed = self.run("--help").stdout.split("Commands:\n")[1].split("\n\n")[0]
        return [line.split()[0] for line in listed.splitlines()]

    def export(self, *words):
        return list(csv.DictReader(io.StringIO(self.run("export", *words).stdout)))

    def connect(self):
        return contextlib.closing(sqlite3.connect(f"file:{self.db}?mode=rw", uri=True))

    def query(self, sql, *values):
        with self.connect() as connection:
            return connection.execute(sql, values).fetchall()

    def runs(self):
        return self.query("SELECT serial, verdict FROM runs ORDER BY serial, attempt")


class Terminal:
    """A pseudo-terminal, and all that has been shown on it."""

    def __init__(self):
        self.keyboard, self.device = pty.openpty()
        self.streams = dict.fromkeys(("stdin", "stdout", "stderr"), self.device)
        self.shown = ""

    def type(self, keys):
        os.write(self.keyboard, keys)

    def shows(self, text):
        while select.select([self.keyboard], [], [], 0)[0]:
            self.shown += os.read(self.keyboard, 65536).decode(errors="replace")
        return text in self.shown

    def expect(self, text):
        wait_until(lambda: self.shows(text))


@pytest.fixture
def station(tmp_path):
    made = Station(tmp_path)
    yield made
    for process in made.processes:
        process.kill()
        process.wait()


@pytest.fixture
def terminal():
    made = Terminal()
    yield made
    os.close(made.keyboard)
    os.close(made.device)
