"""Good boards pass, and each defect gets its verdict and its cause."""

import json

import pytest
from conftest import ROOT, faults, repairs

EXAMPLES = sorted(path.stem for path in (ROOT / "fixtures").glob("*.ini"))


@pytest.mark.parametrize("fixture", EXAMPLES)
def test_a_good_board_passes_with_every_led_stored(station, fixture):
    checked = json.loads(station.run("check", f"--fixture=fixtures/{fixture}.ini", "--json").stdout)
    result = station.test("KB000001", fixture=fixture)
    assert (result["reason"], result["failing_readings"], repairs(result)) == ("", [], [])
    assert result["simulated"] and result["stored"] and result["seconds"] > 0
    assert station.query("SELECT run, verdict FROM runs") == [(result["run"], "PASS")]
    assert station.query("SELECT verdict, count(*) FROM led_results GROUP BY 1") == [
        ("PASS", checked["plan"]["leds"])]


@pytest.mark.parametrize("fixture", EXAMPLES)
@pytest.mark.parametrize("kind, cause", [("open", "open_led"), ("short", "shorted_led")])
def test_every_example_finds_a_dead_led(station, fixture, kind, cause):
    result = station.test("KB000001", f"--fault={kind}:U1:1:2", fixture=fixture, verdict="FAIL")
    assert repairs(result) == [(cause, "U1", 1, 2)]
    assert station.query(f"SELECT chip, sw, cs FROM led_results WHERE {kind}") == [("U1", 1, 2)]


@pytest.mark.parametrize("fault, finding", [
    ("open:U1:3:5", ("open_led", "U1", 3, 5)),
    ("short:U1:12:16", ("shorted_led", "U1", 12, 16)),
    ("open_sw:U1:4", ("open_sw_line", "U1", 4, None)),
    ("open_cs:U1:9", ("open_cs_line", "U1", None, 9)),
    ("weak:U1:10:3", ("weak_led", "U1", 10, 3)),
    ("resistor:U1", ("wrong_resistor", "U1", None, None)),
    ("silent:U1", ("no_response", "U1", None, None)),
    ("stuck_sda", ("bus_stuck",)),
    ("supply_short", ("overcurrent",)),
])
def test_a_defect_fails_the_board_with_its_cause(station, fault, finding):
    result = station.test("SN1", *faults(fault), verdict="FAIL")
    assert [found[:len(finding)] for found in repairs(result)] == [finding]
    assert result["reason"]
    assert station.query("SELECT verdict, reason FROM runs") == [("FAIL", result["reason"])]
    assert (finding[0],) in station.query("SELECT cause FROM findings")


def test_a_failing_reading_comes_with_its_limits(station):
    result = station.test("SN1", *faults("weak:U1:10:3:0.5"), verdict="FAIL")
    reading, = [r for r in result["failing_readings"] if r["measure"] == "led_current"]
    assert (reading["chip"], reading["sw"], reading["cs"]) == ("U1", 10, 3)
    assert (reading["low"], reading["high"], reading["unit"]) == (88, 112, "%")
    assert 42 < reading["value"] < 58


def test_a_person_is_told_the_verdict_and_what_to_repair(station):
    done = station.run("test", "SN1", *station.simulated(), *faults("open:U1:3:5"), code=1)
    verdict, repair = done.stdout.splitlines()[:2]
    assert verdict.startswith("FAIL SN1 (attempt 1, ") and "simulated" in verdict
    assert repair.startswith("  repair: ") and "D37" in repair
    assert "\x1b" not in done.stdout + done.stderr


def test_a_retest_adds_a_run_and_keeps_the_first(station):
    station.test("SN1", *faults("open:U1:3:5"), verdict="FAIL")
    assert station.test("SN1")["attempt"] == 2
    assert station.runs() == [("SN1", "FAIL"), ("SN1", "PASS")]
    assert station.query("SELECT attempt FROM runs JOIN led_results USING (run) WHERE open") == [
        (1,)]


def test_a_seed_fixes_the_readings(station):
    def currents(*words):
        done = station.run("test", "SN1", "--fixture=fixtures/cluster.ini", "--simulate", "--json",
                           *words)
        return done.stderr, station.query(
            "SELECT current_ma FROM led_results WHERE run = ? ORDER BY chip, sw, cs",
            json.loads(done.stdout)["run"])

    message, first = currents()
    seed = int(message.split("--seed ")[1].split()[0])
    assert currents("--seed", seed)[1] == first
    assert currents("--seed", seed + 1)[1] != first


def test_a_missing_adapter_is_an_error_and_never_a_simulation(station):
    # No adapter has this serial, so a real fixture on this machine is left alone.
    station.edit("fixtures/bench.ini", "adapter = ft232h", "adapter = ft232h\nserial = ABSENT00")
    done = station.run("test", "SN1", "--fixture=fixtures/bench.ini", "--json", code=3)
    result = json.loads(done.stdout)
    assert (result["verdict"], result["simulated"], repairs(result)) == ("ERROR", False, [])
    assert result["reason"] in done.stderr

    done = station.run("line", "--fixture=fixtures/bench.ini", scans=b"SN2\nSN3\n")
    assert "the fixture is not ready" in done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["ERROR", "ERROR"]

    done = station.run("test", "SN4", *station.simulated("bench"), code=2)
    assert "holds real runs" in done.stderr
    assert station.runs() == [("SN1", "ERROR"), ("SN2", "ERROR"), ("SN3", "ERROR")]
