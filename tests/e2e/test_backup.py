"""The backup command."""

import os
import resource

import pytest
from conftest import wait_until
from postgres import multiply_first_run
from samples import read_views


@pytest.fixture
def copy(station):
    station.test("B1", fixture="bench")
    return station.folder / "copy.db"


def beside(copy):
    return [path.name for path in copy.parent.glob(f"{copy.name}*")]


def test_the_copy_is_one_whole_file_that_a_station_can_use(station, copy):
    copy.write_text("yesterday's")
    copy.chmod(0o600)
    assert "copy.db" in station.run("backup", copy).stdout
    assert "B1" in station.run("export", "runs", "--db", copy).stdout
    assert beside(copy) == ["copy.db"] and copy.stat().st_mode & 0o777 == 0o600
    assert read_views(copy) == read_views(station.db)
    assert station.test("B1", "--db", copy, fixture="bench")["attempt"] == 2


def test_copies_are_consistent_while_the_line_runs(station, copy):
    multiply_first_run(station.db, 2000)
    line = station.start("line", *station.simulated("bench"))
    station.db, live = copy, station.db
    counts = []

    def copy_again():
        line.stdin.write("".join(f"L{len(counts)}-{i}\n" for i in range(5)).encode())
        line.stdin.flush()
        station.run("backup", copy)
        assert station.query("PRAGMA integrity_check") == [("ok",)]
        (runs, leds), = station.query("SELECT count(verdict), (SELECT count(*) FROM led_row)"
                                      " FROM run_row")
        assert leds == 192 * runs
        counts.append(runs)
        return len(set(counts)) == 3

    wait_until(copy_again)
    station.finish(line)
    station.db = live
    assert station.query("SELECT verdict, count(*) FROM runs GROUP BY 1") == [
        ("PASS", 2001 + 5 * len(counts))]


def test_a_copy_that_fails_leaves_the_last_one(station, copy):
    copy.write_text("yesterday's")
    station.run("backup", copy, code=3,
                preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (65536, 65536)))
    assert copy.read_text() == "yesterday's" and beside(copy) == ["copy.db"]


def test_damage_deep_in_a_large_database_does_not_replace_a_good_copy(station, copy):
    multiply_first_run(station.db, 5000)
    (page,), = station.query("SELECT rootpage FROM sqlite_master WHERE name = 'plan_check'")
    with open(station.db, "r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"not what SQLite wrote")
    station.run("export", "runs", "--serial=B1")
    copy.write_text("yesterday's")
    assert "runs.db is damaged" in station.run("backup", copy, code=2).stderr
    assert copy.read_text() == "yesterday's" and beside(copy) == ["copy.db"]


def test_what_is_refused_as_a_target(station, copy):
    station.test("B2", "--db", "other.db", fixture="bench")
    (station.folder / "soft.db").symlink_to(station.db)
    os.link(station.db, station.folder / "hard.db")
    (station.folder / "open.db-wal").touch()
    for target in ("runs.db", "fixtures/../runs.db", "runs.db-wal", "runs.db-shm", "runs.db-lock",
                   "runs.db-journal", "soft.db", "hard.db", "other.db", "other.db-wal"):
        assert "would overwrite" in station.run("backup", target, code=2).stderr
    for target, cause in (("open.db", "in use"), ("fixtures", "name a file"),
                          ("typo/copy.db", "cannot write"), ("", "cannot write")):
        assert cause in station.run("backup", target, code=2).stderr
    assert "no database" in station.run("backup", copy, "--db=typo.db", code=2).stderr
    assert station.runs() == [("B1", "PASS")] and not copy.exists()
