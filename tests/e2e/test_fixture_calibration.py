"""doctor --calibrate, what it does to later runs, and study deghost."""

import json

import pytest

from conftest import faults

LOAD = ("--load", "100 ohm")
PRIMARIES = ("--known=red:0.690,0.303", "--known=green:0.190,0.720", "--known=blue:0.140,0.050")


def doctor(station, *words, fixture="strip", code=0):
    return station.run("doctor", *station.simulated(fixture), *words, code=code)


def calibrate(station, *words, **options):
    return doctor(station, "--calibrate", *words, **options)


def add_keys(station, keys):
    station.edit("fixtures/strip.ini", "[fixture]\n", f"[fixture]\n{keys}\n")


def age(station, days):
    with station.connect() as connection, connection:
        connection.execute("UPDATE trim_row SET learnt_ms = learnt_ms - ?", (days * 86400000,))


def used(station, serial):
    return station.query("SELECT calibration, kind FROM run_fixture_calibrations"
                         " WHERE serial = ? ORDER BY 1", serial)


def mean_current(station, serial):
    return station.query("SELECT avg(current_ma) FROM led_results WHERE serial = ?", serial)[0][0]


def refused(station, cause):
    """An ERROR that is stored, and in which no step began."""
    result = station.test("S9", fixture="strip", verdict="ERROR")
    assert cause in result["reason"]
    assert result["stored"] and result["seconds"] == 0
    assert not used(station, "S9")
    assert cause in doctor(station, code=3).stdout


@pytest.fixture(autouse=True)
def any_serial(station):
    path = station.folder / "fixtures/boards/strip.ini"
    lines = path.read_text().splitlines(keepends=True)
    path.write_text("".join(line for line in lines if not line.startswith("serial")))


def test_a_run_uses_the_latest_calibration_and_says_so(station):
    off = faults("sensor_off:supply:3")
    station.test("S1", fixture="strip")
    true_ma = mean_current(station, "S1")
    assert not used(station, "S1")
    station.db.unlink()

    calibrate(station, *LOAD)
    learnt = json.loads(calibrate(station, *LOAD, *off, "--json", "--operator=OP-17").stdout)
    assert learnt["gain"] == pytest.approx(1 / 1.03, rel=0.003)
    calibrate(station, "--reference", "uniform", *off)
    station.test("S1", *off, fixture="strip")
    assert mean_current(station, "S1") == pytest.approx(true_ma, rel=0.004)
    assert used(station, "S1") == [(2, "current"), (3, "positions")]
    assert station.query("SELECT reference, operator FROM fixture_calibrations")[:2] == [
        ("100 ohm within 0.1 %", None), ("100 ohm within 0.1 %", "OP-17")]
    assert "current (supply)" in station.run("report", "S1").stdout

    station.test("SN0002")
    assert not used(station, "SN0002")


def test_a_stored_colour_correction_reaches_the_colour_step(station):
    off = faults("sensor_off:a:6", "sensor_off:b:6")
    station.edit("fixtures/boards/keyboard.ini", "current, ghosting, breath, ", "")
    station.edit("limits/keyboard.csv", "red,,0.66,0.73", "red,,0.678,0.702")
    station.test("KB000001", *off, fixture="keyboard", verdict="FAIL")
    calibrate(station, *PRIMARIES, *off, fixture="keyboard")
    station.test("KB000002", *off, fixture="keyboard")
    assert used(station, "KB000002") == [(1, "colour"), (2, "colour")]
    assert len(station.query("SELECT * FROM colour_corrections")) == 6


def test_a_calibration_falls_due(station):
    add_keys(station, "calibration_lasts = 90 days")
    refused(station, "has no calibration")
    calibrate(station, *LOAD)
    assert "lasts until" in doctor(station).stdout
    age(station, 85)
    assert "cure: run doctor --calibrate --load" in doctor(station).stdout
    station.test("S1", fixture="strip")
    age(station, 5)
    refused(station, "is overdue")
    calibrate(station, *LOAD)
    station.test("S2", fixture="strip")


def test_a_fixture_can_name_its_calibrations(station):
    calibrate(station, *LOAD)
    add_keys(station, "calibrations = positions")
    refused(station, "is required")
    assert "no run would use it" in calibrate(station, *LOAD, code=2).stderr
    calibrate(station, "--reference", "uniform")
    station.test("S1", fixture="strip")
    assert used(station, "S1") == [(2, "positions")]
    station.edit("fixtures/strip.ini", "= positions", "= positions, colour")
    assert "needs an OPT4048" in doctor(station, code=2).stderr


@pytest.mark.parametrize("name, old, new, kind", [
    ("fixtures/strip.ini", "shunt = 0.1 ohm", "shunt = 0.09 ohm", "current"),
    ("fixtures/strip.ini", "address = 0x45", "address = 0x46", "positions"),
    ("fixtures/boards/strip.csv", ",a\n", ",b\n", "positions"),
])
def test_other_hardware_voids_it(station, name, old, new, kind):
    calibrate(station, *LOAD)
    calibrate(station, "--reference", "uniform")
    path = station.folder / name
    path.write_text(path.read_text().replace(old, new, 1))
    refused(station, f"the {kind} calibration")
    refused(station, "is void")


@pytest.mark.parametrize("words, code, cause", [
    ((), 2, "say what is in the socket"),
    ((*LOAD, "--reference=uniform"), 2, "either a load"),
    ((*LOAD, "--tolerance=5 %"), 2, "closer tolerance"),
    ((*LOAD, *faults("sensor_off:supply:9")), 3, "more than 5 % off"),
    (("--reference=uniform", *faults("open:U1:1:2")), 1, "is open"),
    (("--reference=light.csv",), 2, "has no row"),
    (PRIMARIES, 2, "needs an OPT4048"),
])
def test_a_refusal_stores_nothing(station, words, code, cause):
    calibrate(station, *LOAD)
    (station.folder / "light.csv").write_text("chip,sw,cs,light\nU1,1,1,10\n")
    assert cause in calibrate(station, *words, code=code).stderr
    assert len(station.query("SELECT * FROM fixture_calibrations")) == 1


def test_the_recommended_lines_go_into_the_board_file(station):
    study = ("study", "deghost", *station.simulated())
    station.edit("fixtures/boards/reference.ini", "serial =", "; serial =")
    station.edit("limits/reference.csv", "ghost,,,,,1,", "ghost,,,,,0.1,")
    station.test("sample", verdict="FAIL")
    lines = station.run(*study).stdout.split("[chip U1]\n")[1]
    station.edit("fixtures/boards/reference.ini", "[chip U1]\n", "[chip U1]\n" + lines)
    station.test("sample")

    sweep = json.loads(station.run(*study, "--json", "--chip=U1").stdout)
    assert [trial["setting"] for trial in sweep["trials"] if trial["in_use"]] == [
        sweep["recommended"]]
    assert "No setting meets" in station.run(*study, *faults("bridge_sw:U1:1:2"), code=1).stdout
    assert "no chip" in station.run(*study, "--chip=U9", code=2).stderr
    assert len(station.runs()) == 2
