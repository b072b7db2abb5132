"""sync, against a throwaway PostgreSQL."""

import contextlib
import os
import select
import signal
import socket
import sqlite3
from collections import Counter
from datetime import datetime, timezone

import pytest
from conftest import DEADLINE_S, faults, wait_until
from postgres import HOST, PASSWORD, RUN_TABLES, multiply_first_run, throwaway_cluster
from samples import NEWEST, read_views, unpack


@pytest.fixture(scope="module")
def cluster():
    with throwaway_cluster() as made:
        yield made


@pytest.fixture
def server(cluster, station):
    station.env = {name: value for name, value in station.env.items() if name[:2] != "PG"}
    station.env["PGPASSWORD"] = PASSWORD
    return cluster.new_database()


def board(station, serial, *words, verdict="PASS"):
    return station.test(serial, *words, fixture="bench", verdict=verdict)


def change(path, script):
    with contextlib.closing(sqlite3.connect(path)) as db:
        db.executescript(script)


def as_on_a_station(value):
    if isinstance(value, datetime):
        return value.astimezone(timezone.utc).isoformat(timespec="milliseconds")[:-6] + "Z"
    return bytes(value) if isinstance(value, memoryview) else value


def comparable(views):
    """Each view as a bag of rows, with a fixture calibration's number replaced by what it is."""
    learnt = {row[0]: row[1:] for row in views["fixture_calibrations"][1]}
    return {name: Counter(tuple((column, learnt[value] if column == "calibration" else value)
                                for column, value in zip(columns, row)) for row in rows)
            for name, (columns, rows) in views.items()}


def check_holds_exactly(server, *paths):
    """Every row of every view, to the last bit, and once though several files may have it."""
    stations = [comparable(read_views(path)) for path in paths]
    tables = {name: server.table(f"SELECT * FROM {name}") for name in stations[0]}
    held = comparable({name: (columns, [tuple(map(as_on_a_station, row)) for row in rows])
                       for name, (columns, rows) in tables.items()})
    for name, rows in held.items():
        expected = Counter()
        for views in stations:
            expected |= views[name]
        assert not list(rows - expected)[:1] + list(expected - rows)[:1], name


def as_csv(rows):
    return [["" if value is None else str(value) for value in row] for row in rows]


def next_line(stream):
    assert select.select([stream], [], [], DEADLINE_S)[0], "it said nothing"
    return stream.readline()


def runs_sent(done):
    return sum(int(line.split()[1]) for line in done.stdout.splitlines())


@contextlib.contextmanager
def roadblock(server, station, row):
    """Holds senders up halfway through the LEDs of that run. Gives a wait for so many of them."""
    (run,), = station.query("SELECT run FROM run_row WHERE id = ?", row)
    with server.connect() as connection:
        connection.cursor().execute("INSERT INTO led_row VALUES (%s, 96, 0)", (run,))
        yield lambda senders=1: wait_until(
            lambda: server.count("pg_locks WHERE NOT granted") == senders)


@pytest.fixture
def backlog(station, server):
    """One run on the server, and 120 that are not."""
    board(station, "B1")
    station.run("sync", server.url)
    multiply_first_run(station.db, 120)


def test_the_example_in_the_help_works_with_this_server(station, server):
    board(station, "B1")
    _, *words = station.run("sync", "--help").stdout.split("Example:")[1].split()
    station.start(*(server.url if "://" in word else word for word in words))
    wait_until(lambda: server.count("pg_views WHERE viewname = 'runs'") and server.count("runs"))


def test_three_stations_at_once_on_a_new_server(station, server):
    paths = [station.folder / f"{name}.db" for name in ("north", "south", "east")]
    unpack(NEWEST, paths[0])
    for path in paths[1:]:
        where = ("--db", path, "--station", path.stem)
        board(station, path.stem, *where, *faults("short:U1:2:2"), verdict="FAIL")
        station.run("repair", path.stem, "--note=D18 replaced", "--db", path)
        station.run("doctor", *station.simulated("strip"), "--calibrate", "--load=100 ohm", *where)
        multiply_first_run(path, 55)
    senders = [station.start("sync", server.url, "--db", path) for path in paths]
    assert [station.finish(sender).stdout for sender in senders] == [
        "sent 5 runs, 1 repair note, 4 fixture calibrations\n",
        *["sent 56 runs, 1 repair note, 1 fixture calibration\n"] * 2]
    for path in paths:
        assert station.run("sync", server.url, "--db", path).stdout == "sent 0 runs\n"
    check_holds_exactly(server, *paths)


@pytest.mark.parametrize("stop, code", [(signal.SIGKILL, -9), (signal.SIGTERM, 4)])
def test_the_sender_is_ended_midway(station, server, backlog, stop, code):
    with roadblock(server, station, 80) as await_senders:
        sender = station.start("sync", server.url)
        await_senders()
        # A sender that waits for the network holds nothing in SQLite, not even a snapshot.
        board(station, "B2")
        assert station.query("PRAGMA wal_checkpoint(TRUNCATE)") == [(0, 0, 0)]
        sender.send_signal(stop)
        station.finish(sender, code)
    assert (server.count("runs"), server.count("led_row")) == (51, 51 * 192)
    assert runs_sent(station.run("sync", server.url)) == 71
    check_holds_exactly(server, station.db)


def test_the_server_crashes_midway_and_follow_carries_on(station, server, backlog):
    with roadblock(server, station, 80) as await_senders:
        follower = station.start("sync", server.url, "--follow", bufsize=0)
        await_senders()
        once = station.start("sync", server.url)
        await_senders(2)
        server.cluster.crash()
    try:
        assert "lost the server" in station.finish(once, 3).stderr
        assert b"lost the server" in next_line(follower.stderr)
        assert b"trying again in 2 s" in next_line(follower.stderr)
        board(station, "B2")
    finally:
        server.cluster.start()
    wait_until(lambda: server.count("runs") == 122)
    follower.terminate()
    station.finish(follower)
    check_holds_exactly(server, station.db)


def test_two_senders_of_one_file(station, server, backlog):
    with roadblock(server, station, 30) as await_senders:
        senders = [station.start("sync", server.url) for _ in range(2)]
        await_senders(2)
    assert sum(runs_sent(station.finish(sender)) for sender in senders) == 120
    check_holds_exactly(server, station.db)


def test_a_gap_far_back_on_the_server_is_filled(station, server):
    board(station, "B1")
    multiply_first_run(station.db, 620)
    change(station.db, "UPDATE run_row SET verdict = NULL WHERE id IN (3, 501, 502, 621)")
    assert runs_sent(station.run("sync", server.url)) == 617
    change(station.db, "UPDATE run_row SET verdict = 'PASS'")
    assert runs_sent(station.run("sync", server.url)) == 4
    assert server.count("led_row") == 621 * 192


def test_a_run_deleted_from_the_server_comes_back(station, server):
    unpack(NEWEST, station.db)
    runs = runs_sent(station.run("sync", server.url))
    server.query("DELETE FROM run_row")
    assert [table for table in ("led_row", *RUN_TABLES) if server.count(table)] == []
    assert runs_sent(station.run("sync", server.url)) == runs
    check_holds_exactly(server, station.db)


def test_follow_sends_a_run_that_finishes_after_later_ones(station, server):
    board(station, "B1")
    slow = station.start("test", "SLOW", *station.simulated(), "--pace=real")
    wait_until(lambda: len(station.runs()) == 2)
    slow.send_signal(signal.SIGSTOP)
    follower = station.start("sync", server.url, "--follow", bufsize=0)
    assert next_line(follower.stdout) == b"sent 1 run\n"
    board(station, "B2")
    assert next_line(follower.stdout) == b"sent 1 run\n"
    assert server.count("runs WHERE serial = 'SLOW'") == 0
    slow.terminate()
    slow.send_signal(signal.SIGCONT)
    station.finish(slow, 4)
    station.run("repair", "B1", "--note=cleaned")
    wait_until(lambda: (server.count("runs"), server.count("repairs")) == (3, 1))
    follower.send_signal(signal.SIGINT)
    assert station.finish(follower).stderr == ""
    check_holds_exactly(server, station.db)


def test_a_restored_file_reuses_ids_for_other_things(station, server):
    def work(serial):
        board(station, serial)
        station.run("repair", "B1", f"--note=before {serial}")
        station.run("doctor", *station.simulated("strip"), "--calibrate", "--load=100 ohm")

    board(station, "B1")
    station.run("backup", "early.db")
    work("B2")
    station.run("backup", "lost.db")
    follower = station.start("sync", server.url, "--follow", bufsize=0)
    assert next_line(follower.stdout).startswith(b"sent 2 runs")
    with station.connect() as live, sqlite3.connect(station.folder / "early.db") as early:
        early.backup(live)
    work("B3")
    wait_until(lambda: (server.count("runs"), server.count("fixture_calibrations")) == (3, 2))
    wait_until(lambda: server.count("repairs") == 2)
    check_holds_exactly(server, station.db, station.folder / "lost.db")


@pytest.mark.parametrize("order", [("copy.db", "runs.db"), ("runs.db", "copy.db")])
def test_a_result_beats_the_same_run_left_dead_in_a_copy(station, server, order):
    station.run("doctor", *station.simulated("strip"), "--calibrate", "--load=100 ohm")
    station.test("S1", fixture="strip")
    station.run("backup", "copy.db")
    change(station.folder / "copy.db",
           "UPDATE run_row SET verdict = NULL, duration_ms = NULL, first_led_row = NULL;"
           "DELETE FROM led_row; DELETE FROM reading; DELETE FROM step_time;"
           "DELETE FROM attachment; DELETE FROM finding")
    station.run("line", *station.simulated("bench"), "--db=copy.db")
    assert "ABORTED" in station.run("export", "runs", "--db=copy.db").stdout
    for name in order * 2:
        station.run("sync", server.url, "--db", name)
    check_holds_exactly(server, station.db)


def test_a_board_counts_once_across_stations(station, server):
    def on_both(name, serial, *specs):
        for path in (f"{name}.db", "runs.db"):
            board(station, serial, "--db", path, "--station", name, "--lot=L7", *faults(*specs),
                  verdict="FAIL" if specs else "PASS")

    on_both("north", "B1", "open:U1:3:5")
    on_both("south", "B1")
    on_both("south", "B2")
    on_both("north", "B2", "short:U1:1:1")
    on_both("north", "B3", "open:U1:3:5")
    on_both("south", "B4", "short:U1:2:2")
    on_both("north", "B5")
    for path in ("north.db", "runs.db"):
        change(station.folder / path, "UPDATE run_row SET kind = 'golden' WHERE serial = 'B5'")
    for name in ("south", "north"):
        station.run("sync", server.url, f"--db={name}.db")

    attempts = "SELECT serial, attempt, station FROM runs ORDER BY 1, 2"
    assert server.query(attempts) == station.query(attempts)
    for group in ("lot", "station", "fixture", "operator"):
        columns, rows = server.table(f"SELECT * FROM yield_by_{group} ORDER BY 1")
        exported = station.export("yield", "--by", group)
        assert columns[1:] == list(exported[0])[1:]
        assert as_csv(rows) == [list(row.values()) for row in exported]
    assert server.query("SELECT units, first_pass, final_pass FROM yield_by_board") == [(4, 1, 1)]
    assert server.query("SELECT cause, units, round(cumulative_percent) FROM pareto_causes"
                        " ORDER BY rank") == [("open_led", 2, 67), ("shorted_led", 1, 100)]
    assert server.query("SELECT led, units FROM pareto_leds ORDER BY rank") == [
        ("D37", 2), ("D18", 1)]


def test_the_pareto_view_is_the_export(station, server):
    station.line(b"A\nB\nC\nD\nE\nF\n", *faults(
        "open:U1:1:1@A", "open:U1:1:2@A", "open:U1:1:1@B", "weak:U1:1:3@B", "silent:U1@C",
        "open:U1:1:1@D"), fixture="strip")
    change(station.db, "UPDATE run_row SET verdict = 'ERROR' WHERE serial = 'D'")
    board(station, "B1", *faults("short:U1:1:1"), verdict="FAIL")
    station.run("sync", server.url)
    columns, rows = server.table("SELECT * FROM pareto_causes ORDER BY board DESC, rank")
    exported = station.export("pareto")
    assert [row["units"] for row in exported] == ["2", "1", "1", "0", "1"]
    assert columns == [*exported[0], "rank"]
    assert as_csv(row[:-1] for row in rows) == [list(row.values()) for row in exported]


def test_days_follow_the_servers_calendar(station, server):
    board(station, "B1")
    monday = datetime(2025, 3, 3, 5, 30, tzinfo=timezone.utc).timestamp()
    change(station.db, f"UPDATE run_row SET started_ms = {monday * 1000:.0f}")
    station.run("sync", server.url)
    period = "SELECT day::text, week FROM yield_by_day, yield_by_week"
    assert server.query(period) == [("2025-03-03", "2025-W10")]
    server.query("UPDATE calendar SET day_start = 6")
    assert server.query(period) == [("2025-03-02", "2025-W09")]
    server.query("UPDATE calendar SET time_zone = 'Europe/Berlin'")
    assert server.query(period) == [("2025-03-03", "2025-W10")]


def test_text_that_is_not_utf8_does_not_stop_the_sync(station, server):
    board(station, "B1")
    change(station.db, "UPDATE run_row SET reason = CAST(x'41ff00c2b5c2' AS TEXT)")
    station.run("sync", server.url)
    assert server.query("SELECT reason FROM runs") == [("A??µ?",)]


@pytest.mark.parametrize("on_server, on_station, cause", [
    ("version = 99", "simulated = 1", "newer ledstation"),
    ("simulated = 0", "simulated = 1", "holds real runs"),
    ("simulated = 1", "simulated = 0", "holds simulated runs"),
])
def test_a_newer_server_or_the_other_kind_is_refused(station, server, backlog, on_server,
                                                     on_station, cause):
    server.query(f"UPDATE ledstation_origin SET {on_server}")
    change(station.db, f"UPDATE origin SET {on_station}")
    assert cause in station.run("sync", server.url, "--follow", code=2).stderr
    assert server.count("runs") == 1


def test_a_database_that_does_not_suit_is_left_alone(station, server):
    board(station, "B1")
    server.query("CREATE TABLE runs (distance_km integer)")
    assert '"runs" already exists' in station.run("sync", server.url, code=3).stderr
    assert server.count("pg_tables WHERE schemaname = 'public'") == 1
    latin = server.cluster.new_database("TEMPLATE template0 ENCODING 'LATIN1'")
    assert "UTF8" in station.run("sync", latin.url, code=2).stderr


def test_a_silent_server_is_given_up(station, server, backlog):
    with roadblock(server, station, 2):
        done = station.run("sync", f"{server.url}?connect_timeout=2", code=3)
        assert "has not answered for 2 s" in done.stderr
    with socket.create_server((HOST, 0)) as mute:
        url = f"postgresql://{HOST}:{mute.getsockname()[1]}/factory?connect_timeout=1"
        assert "has not answered for 1 s" in station.run("sync", url, code=3).stderr


def test_the_password_comes_from_a_file_and_is_never_shown(station, server):
    board(station, "B1")
    where = f"host={HOST} port={server.cluster.port}"
    for *words, cause in (
            (server.url.replace("station@", "station:hunter2@"), "PGPASSFILE"),
            (server.url.replace("station@", "station:hunter2/x@"), "PGPASSFILE"),
            (f"{server.url}?password=hunter2", "PGPASSFILE"),
            (f"{server.url}?password=hunter2%zz", "PGPASSFILE"),
            (f"{server.url}&password=hunter2", "PGPASSFILE"),
            (f"{where};Password=hunter2", "PGPASSFILE"),
            (f"{where} password = hunter2", "PGPASSFILE"),
            (f"{where} password=hunter2", "PGPASSFILE"),
            (server.url.replace("postgresql://station", "station:hunter2"), "USER@HOST"),
            (where, "password=hunter2", "takes one URL"),
            (where, "--password=hunter2", "no option")):
        done = station.run("sync", *words, code=2)
        assert cause in done.stderr and "hunter2" not in done.stdout + done.stderr

    station.env["PGPASSWORD"] = "hunter2"
    done = station.run("sync", server.url, code=3)
    assert "authentication failed" in done.stderr and "hunter2" not in done.stderr

    del station.env["PGPASSWORD"]
    assert "no password supplied" in station.run("sync", server.url, code=3).stderr
    station.env["PGPASSFILE"] = str(station.folder / "passwords")
    (station.folder / "passwords").write_text(f"{HOST}:*:*:station:{PASSWORD}\n")
    os.chmod(station.env["PGPASSFILE"], 0o600)
    assert runs_sent(station.run("sync", server.url)) == 1
