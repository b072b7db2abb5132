"""The database, the exports and the report, and where they are written."""

import csv
import html
import io
import json
import os
import resource
import signal
import socket
import statistics

import pytest
from conftest import faults, wait_until
from postgres import multiply_first_run

VIEWS = {
    "runs": "run serial board fixture station operator lot kind attempt started_at seconds verdict"
            " reason software_version limits_version",
    "led_results": "run chip sw cs led colour open short current_ma light_lux verdict",
    "measurements": "run step measure chip sw cs colour engine value unit low high uncertainty"
                    " verdict",
    "findings": "run cause chip sw cs text",
}


def limit_file_size(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


def test_views_and_exports_have_the_documented_columns(station):
    station.test("SN1", *faults("open:U1:3:5"), verdict="FAIL")
    for view, columns in VIEWS.items():
        assert station.query(f"SELECT {', '.join(columns.split())} FROM {view}")
    for kind, view in (("runs", "runs"), ("leds", "led_results"), ("measurements", "measurements")):
        rows = station.export(kind)
        assert set(rows[0]) >= set(VIEWS[view].split())
        assert [row["serial"] for row in rows] == ["SN1"] * len(
            station.query(f"SELECT run FROM {view}"))
    assert station.query("SELECT station, kind FROM runs") == [(socket.gethostname(), "production")]


def test_yield_counts_a_repaired_board_once(station):
    station.line(b"A\nB\nC\nD\n", "--lot=L1", *faults("open:U1:1:1@B", "open:U1:1:1@C"))
    station.line(b"B\n", "--lot=L1")
    row, = station.export("yield", "--by", "lot")
    assert (row.pop("group"), row.pop("board")) == ("L1", "bench")
    assert [(name, float(value)) for name, value in row.items()] == [
        ("units", 4), ("first_pass", 2), ("first_pass_yield", 50), ("final_pass", 3),
        ("final_yield", 75), ("runs", 5), ("pass", 3), ("fail", 2), ("error", 0), ("aborted", 0)]


def test_the_quality_report_and_its_exports_agree_with_the_views(station):
    station.line(b"A\nB\nC\n", *faults("open:U1:1:1@B", "weak:U1:1:2@C"), fixture="strip")
    assert [(row["cause"], row["units"]) for row in station.export("pareto")] == [
        ("open_led", "1"), ("weak_led", "1")]
    page = station.run("report").stdout
    rows = station.export("capability")
    assert len(rows) == len(station.query("SELECT DISTINCT measure FROM measurements"))
    for row in rows:
        values = [value for value, in station.query(
            "SELECT value FROM measurements WHERE measure = ? AND value IS NOT NULL"
            " AND NOT (serial = 'B' AND cs IS 1)", row["measure"])]
        assert int(row["n"]) == len(values)
        assert float(row["mean"]) == pytest.approx(statistics.mean(values), abs=1e-6)
        assert float(row["sigma_overall"]) == pytest.approx(statistics.stdev(values), abs=1e-6)
        assert f"Cpk {row['cpk'] or '–'}, Ppk {row['ppk'] or '–'}, n = {row['n']}" in page


def test_a_filter_that_matches_nothing_says_what_there_is(station):
    station.line(b"A\n")
    for words in (["report"], ["export", "runs"], ["export", "pareto"]):
        assert station.run(*words, "--board=bench").stderr == ""
        hint = station.run(*words, "--board=bnech").stderr
        assert "no run matches" in hint and "of bench" in hint
    assert "quality report" in station.run("report", "A", "--lot=L1", code=2).stderr


def test_filters_and_dialects_reach_the_export(station):
    station.line(b"A\nB\n", "--lot=L1")
    station.line(b"C\n", "--lot=L2")
    for words, serials in (("--lot=L2", "C"), ("--serial=B", "B"), ("--to=2001-01-01", ""),
                           ("--from=2001-01-01", "ABC"), ("--board=bench", "ABC")):
        assert "".join(row["serial"] for row in station.export("runs", words)) == serials
    assert station.run("export", "runs", "--excel", "--semicolon").stdout.startswith("\ufeffrun;")


@pytest.mark.parametrize("serial", ['A,"B";C', "<script>alert(1)</script>&", "../x'); --", "%s%n",
                                    "-o", "Größe\\板@1"])
def test_an_odd_serial_stays_text(station, serial):
    station.edit("fixtures/boards/bench.ini", "^[A-Za-z0-9][A-Za-z0-9._-]*$", ".+")
    result = station.test(serial, f"--operator={serial}", f"--fault=open:U1:1:1@{serial}",
                          fixture="bench", verdict="FAIL")
    assert (result["serial"], result["operator"]) == (serial, serial)
    assert station.runs() == [(serial, "FAIL")]
    # A cell that a spreadsheet would take for a formula may begin with an apostrophe.
    assert station.export("runs")[0]["serial"].removeprefix("'") == serial
    page = station.run("report", "--", serial).stdout
    assert serial in html.unescape(page) and "<script>alert" not in page


def test_a_simulated_database_refuses_real_runs(station):
    station.test("SN1", fixture="bench")
    for command in (["test", "SN2"], ["line"]):
        done = station.run(*command, "--fixture=fixtures/bench.ini", code=2, scans=b"SN2\n")
        assert "holds simulated runs" in done.stderr
    assert station.runs() == [("SN1", "PASS")]


@pytest.mark.parametrize("xdg", [None, "data/deep"])
def test_the_default_database_is_in_the_data_folder(station, xdg):
    del station.env["LEDSTATION_DB"]
    if xdg:
        station.env["XDG_DATA_HOME"] = str(station.folder / xdg)
    station.test("SN1", fixture="bench")
    assert (station.folder / (xdg or ".local/share") / "ledstation/simulated.db").exists()
    assert len(station.export("runs", "--simulate")) == 1
    assert "add --simulate" in station.run("report", "SN1", code=2).stderr


def test_a_database_that_cannot_be_written_is_an_error(station):
    words = ["SN1", *station.simulated("bench"), "--json"]
    done = station.run("test", *words, code=3, preexec_fn=limit_file_size(0))
    result = json.loads(done.stdout)
    assert (result["verdict"], result["stored"], result["run"]) == ("ERROR", False, None)
    assert "runs.db" in result["reason"]
    assert station.run("line", *words[1:], code=3, scans=b"SN1\n",
                       preexec_fn=limit_file_size(0)).stdout == ""


def test_a_file_is_replaced_only_by_a_complete_one(station):
    station.test("SN1")
    target = station.folder / "out.csv"
    target.write_text("old")
    target.chmod(0o640)
    (station.folder / "link.csv").symlink_to(target)
    before = set(os.listdir(station.folder))

    station.run("report", "SN9", "-o", target, code=2)
    done = station.run("export", "measurements", "-o", target, code=3,
                       preexec_fn=limit_file_size(32768))
    assert "File too large" in done.stderr
    assert target.read_text() == "old"

    assert station.run("export", "leds", "-o", "link.csv").stdout == ""
    assert len(list(csv.DictReader(io.StringIO(target.read_text())))) == 192
    assert target.stat().st_mode & 0o777 == 0o640
    assert set(os.listdir(station.folder)) == before


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_old_file_and_no_draft(station, stop):
    station.test("SN1")
    multiply_first_run(station.db, 2000)
    target = station.folder / "out.csv"
    target.write_text("old")
    export = station.start("export", "measurements", "-o", target)
    wait_until(lambda: list(station.folder.glob(".ledstation-*")))
    export.send_signal(stop)
    assert f"stopped by {stop.name}" in station.finish(export, 4).stderr
    assert target.read_text() == "old" and not list(station.folder.glob(".ledstation-*"))


@pytest.mark.parametrize("name", ["runs.db", "fixtures/../runs.db", "link", "runs.db-wal",
                                  "runs.db-lock"])
def test_the_database_is_never_overwritten(station, name):
    station.test("SN1", fixture="bench")
    (station.folder / "link").symlink_to(station.db)
    assert "database" in station.run("export", "runs", "-o", name, code=2).stderr
    assert station.runs() == [("SN1", "PASS")]


def test_a_pipe_is_written_directly(station):
    station.test("SN1", fixture="bench")
    os.mkfifo(station.folder / "pipe")
    reader = os.open(station.folder / "pipe", os.O_RDONLY | os.O_NONBLOCK)
    station.run("export", "runs", "-o", "pipe")
    assert b"SN1" in os.read(reader, 65536)
    os.close(reader)


@pytest.mark.parametrize("words", ["export runs", "report SN1", "--help",
                                   "check --fixture fixtures/bench.ini",
                                   "test SN1 --fixture fixtures/bench.ini --simulate"])
def test_a_failed_write_is_reported(station, words):
    station.test("SN1", fixture="bench")
    with open("/dev/full", "w") as full:
        assert "No space left" in station.run(*words.split(), code=3, stdout=full).stderr


def test_no_other_database_is_overwritten(station):
    station.test("SN1", fixture="bench")
    done = station.run("check", "--fixture=fixtures/bench.ini", "-o", station.db, code=2)
    assert "would overwrite the database" in done.stderr
    assert station.runs() == [("SN1", "PASS")]


def test_one_set_of_options_suits_every_command(station):
    options = ["--fixture=fixtures/bench.ini", "--simulate", "--seed=1", "--db=own.db"]
    for words, shown in (("check", "IS31FL3733"), ("test SN1", "PASS"), ("report SN1", "SN1"),
                         ("export runs", "SN1")):
        assert shown in station.run(*words.split(), *options).stdout
