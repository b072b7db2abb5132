"""Rules and labels, through `test`, `line`, `repair` and `check`."""

import json
import sys
from pathlib import Path

import pytest
from conftest import faults, wait_until

BOARD = "fixtures/boards/bench.ini"
FIXTURE = "fixtures/bench.ini"
OPEN = "open:U1:3:5"
GOLDENS = "[golden GOOD]\nverdict = pass\n[golden BAD]\nverdict = fail\ncause = open_led\n"
GTIN = b"0104012345678901"


def add(station, name, text):
    with open(station.folder / name, "a") as file:
        file.write(f"\n{text}\n")


def bench(station, serial, *words, verdict="PASS"):
    return station.test(serial, *words, fixture="bench", verdict=verdict)


def refused(station, serial):
    before = station.runs() if station.db.exists() else []
    done = station.run("test", serial, *station.simulated("bench"), code=2)
    assert done.stdout == "" and station.runs() == before
    return done.stderr


def codes(result):
    return [warning["code"] for warning in result["warnings"]]


def check(station, *words, code=0):
    return station.run("check", "--fixture", FIXTURE, *words, code=code)


def command(station, source, *, words="", more=""):
    (station.folder / "fixtures/hook.py").write_text(source)
    add(station, FIXTURE, f"[rules]\nafter_verdict = '{sys.executable}' hook.py {words}\n{more}")


def test_a_repair_note_lifts_the_cap(station):
    add(station, BOARD, "[rules]\nmax_attempts = 2")
    bench(station, "A", *faults(OPEN), verdict="FAIL")
    bench(station, "A", *faults(OPEN), verdict="FAIL")
    assert "ledstation repair" in refused(station, "A")
    assert "2 attempts allowed" in station.line(b"A\nB\n").stderr

    station.run("repair", "A", "--note", "D37 <replaced>", "--operator", "OP-17")
    assert codes(bench(station, "A")) == []
    assert codes(bench(station, "A")) == ["already_passed"]
    assert station.query("SELECT serial, board, attempt, operator, note FROM repairs") == [
        ("A", "bench", 2, "OP-17", "D37 <replaced>")]
    page = station.run("report", "A").stdout
    assert "<replaced>" not in page
    attempts = page.split("Earlier attempts")[1]
    assert attempts.index("<td>3<") < attempts.index("replaced") < attempts.index("<td>2<")


def test_an_error_uses_up_no_attempt(station):
    add(station, "fixtures/reference.ini", "[rules]\nmax_attempts = 1")
    station.test("A", *faults("sensor_absent:supply"), verdict="ERROR")
    station.test("A")
    assert "already passed" in station.run("test", "A", *station.simulated(), code=2).stderr


def test_a_repair_needs_a_tested_board_and_a_note(station):
    assert "no database" in station.run("repair", "A", "--note=x", code=2).stderr
    assert not station.db.exists()
    bench(station, "A")
    station.test("A")
    for words, cause in [(["B", "--note=x"], "no run of serial B"),
                         (["A", "--note=x"], "--board"),
                         (["A", "--board=bench"], "needs --note"),
                         (["A", "--board=bench", "--note= "], "not blank"),
                         (["A", "--board=bench", "--note=a\nb"], "one line")]:
        assert cause in station.run("repair", *words, code=2).stderr
    station.run("repair", "A", "--board=bench", "--note=x")
    assert station.query("SELECT board FROM repairs") == [("bench",)]


def test_golden_boards_gate_production_and_stay_out_of_yield(station):
    add(station, BOARD, f"[rules]\ngolden_every = 8 h, 2 boards\nmax_attempts = 1\n{GOLDENS}")
    assert "golden boards GOOD, BAD" in refused(station, "A")
    done = station.line(b"GOOD\nBAD\nA\nB\nC\nBAD\nGOOD\nD\n", *faults(f"{OPEN}@BAD"))
    assert "failed, as it must" in done.stderr + done.stdout
    assert station.query("SELECT serial, kind FROM runs WHERE attempt = 1 ORDER BY serial") == [
        ("A", "production"), ("B", "production"), ("BAD", "golden"), ("D", "production"),
        ("GOOD", "golden")]
    [row] = station.export("yield", "--by", "all")
    assert (row["units"], row["fail"]) == ("3", "0")

    assert codes(bench(station, "BAD")) == ["golden_wrong"]
    assert "BAD passed, and must fail" in refused(station, "C")
    bench(station, "BAD", *faults(OPEN), verdict="FAIL")
    bench(station, "C")


def test_like_failures_in_a_row_point_at_a_pin(station):
    add(station, FIXTURE, "[rules]\nsame_failure = 3")
    done = station.line(b"A\nB\nC\n", "--json", *faults(OPEN, "open:U1:1:1@C"))
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [codes(result) for result in results] == [[], [], ["same_failure"]]
    assert "SW3 CS5" in results[2]["warnings"][0]["text"]


def test_the_command_gets_each_stored_result_and_nothing_else(station):
    command(station, """
import json, os, sqlite3, sys
fds = sorted(os.listdir("/proc/self/fd"))
result = json.load(sys.stdin)
[(stored,)] = sqlite3.connect(os.environ["LEDSTATION_DB"]).execute(
    "SELECT verdict FROM runs WHERE run = ?", [result["run"]])
print("noise" * 100000)
with open("seen", "a") as seen:
    print(json.dumps([result["serial"], result["verdict"], stored, sys.argv[1:], fds]), file=seen)
""", words="""a"b c" '$HOME|*' "" """)
    bench(station, "A")
    assert "noise" not in station.line(b"B\nC\n", *faults(f"{OPEN}@B")).stdout
    seen = (station.folder / "fixtures/seen").read_text().splitlines()
    assert list(map(json.loads, seen)) == [
        [serial, verdict, verdict, ["ab c", "$HOME|*", ""], ["0", "1", "2", "3"]]
        for serial, verdict in [("A", "PASS"), ("B", "FAIL"), ("C", "PASS")]]


def test_the_command_starts_with_no_signal_blocked_or_ignored(station):
    add(station, FIXTURE, "[rules]\nafter_verdict = cp /proc/self/status status")
    station.line(b"A\n")
    status = dict(line.split(":", 1) for line in
                  (station.folder / "fixtures/status").read_text().splitlines())
    ordinary = 2 ** 31 - 1
    assert [int(status[name], 16) & ordinary for name in ("SigBlk", "SigIgn")] == [0, 0]


@pytest.mark.parametrize("line, cause", [
    ("sh -c 'echo first; echo out of labels >&2; exit 7'", "code 7; it said: out of labels"),
    ("./absent", "could not start: No such file"),
    ("yes", "time limit of 2 s"),
])
def test_a_failing_command_is_only_a_warning(station, line, cause):
    add(station, BOARD, f"[rules]\nafter_verdict = {line}\nafter_verdict_timeout = 2 s")
    assert cause in station.run("test", "A", *station.simulated("bench")).stderr
    assert cause in station.line(b"B\n").stderr
    assert station.runs() == [("A", "PASS"), ("B", "PASS")]


def test_the_time_limit_ends_the_commands_children_too(station):
    add(station, FIXTURE, "[rules]\nafter_verdict = sh -c 'sleep 600 & echo $! >pid; wait'\n"
                          "after_verdict_timeout = 2 s")
    bench(station, "A")
    stat = Path("/proc", (station.folder / "fixtures/pid").read_text().strip(), "stat")

    def ended():
        try:
            return ") Z " in stat.read_text()
        except OSError:
            return True

    wait_until(ended)


def test_check_lists_the_rules_and_the_fixtures_come_first(station):
    add(station, BOARD, f"[rules]\nmax_attempts = 2\nsame_failure = 4\n{GOLDENS}")
    add(station, FIXTURE, "[rules]\nmax_attempts = 5\ngolden_every = 200 boards, 1,5 h")
    listed = check(station).stdout.split("Rules in force")[1]
    for fact in ("5, then", "4 boards in a row", "BAD must fail with open_led", "1.5 h"):
        assert fact in listed
    rules = json.loads(check(station, "--json").stdout)["plan"]["rules"]
    assert (rules["golden_every_seconds"], rules["golden_every_boards"]) == (5400, 200)


@pytest.mark.parametrize("text, cause", [
    ("[rules]\nmax_attempts = 0", "max_attempts"),
    ("[rules]\ngolden_every = 8 h", "there is no golden board"),
    ("[rules]\ngolden_every = 8", "200 boards"),
    ("[rules]\ngolden_every = 8 h, 9 h", "one time and one count"),
    ("[rules]\nafter_verdict = lp 'x", "not closed"),
    ("[rules]\nafter_verdict = cat > x", "no shell"),
    ("[rules]\nafter_verdict = '' x", "name a program"),
    ("[golden A]", "has no verdict"),
    ("[golden A+]\nverdict = pass", "does not match"),
    ("[golden A]\nverdict = pass\ncause = open_led", "must fail"),
    ("[golden A]\nverdict = fail\ncause = opn_led", "did you mean open_led"),
])
def test_a_mistake_in_a_rule_is_found(station, text, cause):
    add(station, FIXTURE, text)
    assert cause in check(station, code=2).stderr


def test_labels_and_badges_reach_the_database(station):
    station.edit(FIXTURE, "name = bench", "name = bench\nbadge = ^OP-[0-9]+$")
    station.line(b"]d2" + GTIN + b"10L7\x1d21A\r\nOP-17\r]C0B\t[)>\x1e06\x1dSC\x1d1TL8\x1e\x04\n",
                 "--lot", "L1")
    assert station.query("SELECT serial, lot, operator FROM runs ORDER BY serial") == [
        ("A", "L7", None), ("B", "L1", "OP-17"), ("C", "L8", "OP-17")]


def test_a_mangled_scan_starts_nothing_and_names_its_cause(station):
    station.edit(BOARD, "^[A-Za-z0-9][A-Za-z0-9._-]*$", "^LY-[0-9]{2}$")
    done = station.line("ly-01\nLZß01\n\x02LY-01\nKB000001\n".encode())
    for cause in ("Caps Lock", "(German)", "<STX>LY-01", "another product"):
        assert cause in done.stderr
    assert station.runs() == []
