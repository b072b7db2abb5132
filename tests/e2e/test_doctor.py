"""Bringing a fixture up: `doctor`, and what `check` says of its wiring."""

import json
import re
import select
import signal

import pytest
from conftest import DEADLINE_S, ROOT, faults, wait_until
from standin import Site, plug_in

FIXTURES = sorted(path.stem for path in (ROOT / "fixtures").glob("*.ini"))
REAL = ["--fixture", "fixtures/reference.ini"]


def doctor(station, *words, code=0):
    report = json.loads(station.run("doctor", "--json", *words, code=code).stdout)
    assert report["ok"] == (code == 0)
    assert all((item["status"] == "ok") == (item["cure"] is None) for item in report["items"])
    return report


def graded(report, status):
    return {(item["subject"], item["check"]): item for item in report["items"]
            if item["status"] == status}


def light(station, name, *words, fixture="keyboard", code=0):
    return station.run("doctor", *station.simulated(fixture), "--light", name, *words, code=code)


def lit(station, name, *words, **options):
    return json.loads(light(station, name, "--json", *words, **options).stdout)["leds"]


def start_lit(station, site, *words):
    """Lights D37 on the stand-in's fixture, and returns once that has been said."""
    plug_in(station, site.orders)
    process = station.start("doctor", *REAL, "--light", "D37", *words)
    assert select.select([process.stdout], [], [], DEADLINE_S)[0]
    assert b"D37 white (U1 SW3 CS5) is lit" in process.stdout.readline()
    return process


def truth_now(site):
    site.report_path.unlink()
    site.order(f"report {site.report_path.name}")
    wait_until(lambda: site.report_path.exists() and not site.inbox.exists())
    return site.report()


def test_adapters_are_listed_with_type_serial_and_port(station):
    plug_in(station, "adapter ft232h", "serial FT1", "port 3-1.4", "adapter ft4232h", "serial")
    assert [line.split() for line in station.run("doctor").stdout.splitlines()] == [
        ["Type", "Serial", "Port"], ["FT232H", "FT1", "3-1.4"], ["FT4232H", "(none)", "1-2.1"]]
    assert doctor(station)["adapters"] == [{"type": "FT232H", "serial": "FT1", "port": "3-1.4"},
                                           {"type": "FT4232H", "serial": None, "port": "1-2.1"}]


@pytest.mark.parametrize("orders, code, words", [
    ([], 3, ["no adapter found", "plug in an FT232H"]),
    (["no_usb"], 3, ["no adapter found", "cannot start libusb"]),
    (["adapter ft232h", "deny"], 3, ["1-1.1", "no permission", "udev rule", "plugdev"]),
    (["adapter ft232h", "hang"], 3, ["does not answer", "plug it in again"]),
    (["adapter ft2232h", "busy B"], 0, ["channel B is busy", "stop the other"]),
    (["adapter ft232h", "serial A", "adapter ft232h", "serial B"], 0,
     ["ambiguous", "serial = A", "serial = B"]),
    (["adapter ft232h", "serial A", "adapter ft232h", "serial A"], 0,
     ["ambiguous", "port = 1-1.1", "port = 1-2.1"]),
])
def test_the_list_explains_each_problem_with_its_cure(station, orders, code, words):
    plug_in(station, *orders)
    shown = station.run("doctor", code=code).stdout
    assert [word for word in words if word not in shown] == []
    assert "channel A" not in shown


def test_listing_moves_no_pin(station):
    site = Site(station, "reference", "crashed")
    plug_in(station, site.orders)
    assert doctor(station)["items"] == []
    assert site.report()["powered"]
    assert site.report()["open_handles"] == 0


@pytest.mark.parametrize("fixture", FIXTURES)
def test_every_example_is_fit_and_stays_unpowered(station, fixture):
    report = doctor(station, *station.simulated(fixture), "--trace", "wires.vcd")
    assert report["simulated"]
    assert {item["status"] for item in report["items"]} == {"ok"}
    assert not station.db.exists()
    wires = (station.folder / "wires.vcd").read_text()
    for code in re.findall(r"\$var wire 1 (\S+) power ", wires):
        assert f"\n1{code}\n" not in wires[wires.index(f"\n0{code}\n"):]


def test_a_real_fixture_needs_no_board_and_gives_its_figures(station):
    site = Site(station, "reference", "board")
    station.edit("fixtures/reference.ini", "clock = 1 MHz", "clock = 900 kHz")
    plug_in(station, site.orders)
    report = doctor(station, *REAL)
    values = {(item["subject"], item["check"]): item["value"] for item in report["items"]}
    assert not report["simulated"]
    assert values["bus board", "clock"] == pytest.approx(20e6 / 23)
    assert values["bus board", "round_trip"] >= 0.25
    assert values["current supply", "voltage"] == pytest.approx(5, abs=0.01)
    assert abs(values["current supply", "zero"]) < 20
    assert values["light b", "dark"] == pytest.approx(0.02, abs=0.02)
    assert values["pin power", "level"] == 0
    site.assert_left_safe()


def test_it_switches_off_a_board_that_a_killed_run_left_on(station):
    site = Site(station, "reference", "crashed")
    plug_in(station, site.orders)
    doctor(station, *REAL)
    site.assert_left_safe()


def test_it_goes_on_past_each_problem(station):
    report = doctor(station, *station.simulated("keyboard"), code=3, *faults(
        "supply:3", "sensor_wrong:sleep", "lid_open", "sensor_absent:b"))
    found = graded(report, "fault")
    assert list(found) == [("current supply", "voltage"), ("current sleep", "identity"),
                           ("light a", "dark"), ("light b", "identity")]
    assert found["current supply", "voltage"]["value"] == pytest.approx(3, abs=0.01)
    assert found["light a", "dark"]["value"] == pytest.approx(300, rel=0.05)


@pytest.mark.parametrize("planted, status, item", [
    (["switch_stuck", "leak:5"], "fault", ("current supply", "zero")),
    (["switch_stuck", "leak:100uA"], "warning", ("current supply", "zero")),
    (["switch_stuck", "stuck_sda"], "fault", ("bus board", "idle_levels")),
    (["sensor_frozen:supply"], "fault", ("current supply", "identity")),
    (["sensor_corrupt:a"], "fault", ("light a", "dark")),
    (["sensor_stalled:b"], "fault", ("light b", "dark")),
    (["lid_open:5000"], "fault", ("light a", "dark")),
    (["lid_open:1.5"], "warning", ("light a", "dark")),
])
def test_a_fault_of_the_fixture_is_named(station, planted, status, item):
    report = doctor(station, *station.simulated(), *faults(*planted),
                    code=3 if status == "fault" else 0)
    assert item in graded(report, status)


def test_an_input_is_read(station):
    station.edit("fixtures/bench.ini", "[pins]", "[pins]\npresent = !board:3")
    for planted, level, meaning in ([], 0, "lid is closed"), (["lid_open"], 1, "lid is open"):
        report = doctor(station, *station.simulated("bench"), *faults(*planted))
        item = graded(report, "ok")["pin present", "level"]
        assert item["value"] == level and meaning in item["text"]


@pytest.mark.parametrize("orders, text, cure", [
    (["busy A"], "is busy", "stop the other"),
    (["deny"], "no permission", "udev rule"),
    (["adapter ft2232h"], "more than one FT2232H", "port = "),
    (["unplug"], "no FT2232H is plugged in", "ledstation doctor"),
])
def test_a_bus_that_does_not_open_is_explained(station, orders, text, cure):
    plug_in(station, "fixture fixtures/reference.ini", *orders)
    report = doctor(station, *REAL, code=3)
    item = graded(report, "fault")["bus board", "open"]
    assert text in item["text"] and cure in item["cure"]
    assert ("pin power", "skipped") in graded(report, "warning")
    assert (("light b", "dark") in graded(report, "ok")) == (orders == ["busy A"])


def test_a_round_trip_too_slow_to_protect_a_board_is_a_fault(station):
    plug_in(station, "fixture fixtures/bench.ini", "round_trip_us 20000")
    report = doctor(station, "--fixture", "fixtures/bench.ini", code=3)
    assert graded(report, "fault")["bus board", "round_trip"]["value"] >= 20


@pytest.mark.parametrize("name, dies", [
    ("D37", [(4, 10, "red"), (5, 10, "green"), (6, 10, "blue")]),
    ("d37:Green", [(5, 10, "green")]),
    ("U1:6:10", [(6, 10, "blue")]),
])
def test_an_led_is_lit_by_package_colour_or_position(station, name, dies):
    leds = lit(station, name)
    assert [(led["sw"], led["cs"], led["colour"]) for led in leds] == dies
    for led in leds:
        assert (led["chip"], led["led"], led["lit"]) == ("U1", "D37", True)
        assert led["current_ma"] == pytest.approx(3.27, rel=0.07)
    assert not station.db.exists()


def test_an_open_die_is_told_from_its_neighbours(station):
    lines = light(station, "D37", *faults("open:U1:5:10")).stdout.splitlines()
    assert ["looks open" in line for line in lines] == [False, True, False]


def test_with_no_monitor_there_is_no_current(station):
    assert lit(station, "U1:3:5", fixture="bench")[0]["current_ma"] is None


def test_dies_beyond_the_current_budget_stay_dark(station):
    rows = "".join(f"U1,1,{cs},D1,{'ab'[cs % 2]}\n" for cs in range(1, 17))
    (station.folder / "fixtures/boards/reference.csv").write_text("chip,sw,cs,name,zone\n" + rows)
    station.edit("fixtures/boards/reference.ini", "700 mA", "200 mA")
    states = [led["lit"] for led in lit(station, "D1", fixture="reference")]
    assert len(states) == 16 and 1 <= sum(states) <= 200 // 42


@pytest.mark.parametrize("name, cause", [
    ("D377", "did you mean D37?"),
    ("D377:red", "did you mean D37?"),
    ("D37:rde", "did you mean red?"),
    ("U3:1:1", "no chip named"),
    ("U1:13:1", "U1 has SW1 to SW12"),
    ("U2:12:16", "no LED at U2 SW12 CS16"),
    ("U1:3", "such as U1:1:1"),
    ("D" * 300, "too long"),
])
def test_an_unknown_led_is_refused_before_any_bus_is_used(station, name, cause):
    done = light(station, name, "--verbose", code=2)
    assert cause in done.stderr
    assert "0x" not in done.stderr and not done.stdout


@pytest.mark.parametrize("words, cause", [
    ("--light D1", "--light needs --fixture"),
    ("--simulate", "--simulate needs --fixture"),
    ("--fixture fixtures/bench.ini --seconds 1", "--seconds needs --light"),
    ("--fixture fixtures/bench.ini --simulate --light D1 --seconds soon", "a whole number"),
])
def test_options_that_lack_their_companion_are_refused(station, words, cause):
    assert cause in station.run("doctor", *words.split(), code=2).stderr


@pytest.mark.parametrize("fault, code, cause", [
    ("silent:U1", 1, "U1 does not answer"),
    ("supply_short", 1, "drew more than"),
    ("sensor_absent:supply", 3, "current monitor"),
    ("switch_stuck", 3, "MAY STILL BE POWERED"),
])
def test_lighting_blames_as_a_test_does(station, fault, code, cause):
    assert cause in light(station, "D37", *faults(fault), code=code).stderr


@pytest.mark.parametrize("ending", ["enter", "end of input", "signal", "short"])
def test_the_led_stays_lit_and_watched_until_the_end(station, ending):
    site = Site(station, "reference")
    process = start_lit(station, site)
    truth = truth_now(site)
    assert truth["powered"] and truth["current_ma"] > 3
    if ending == "enter":
        process.stdin.write(b"\n")
        process.stdin.flush()
    elif ending == "signal":
        process.send_signal(signal.SIGINT)
    elif ending == "short":
        site.order("plant supply_short")
    if ending != "end of input":
        process.wait(DEADLINE_S)
    station.finish(process, {"signal": 4, "short": 1}.get(ending, 0))
    site.assert_left_safe()


def test_a_terminal_is_told_how_to_switch_off(station, terminal):
    process = station.start("doctor", *station.simulated(), "--light", "D37", **terminal.streams)
    terminal.expect("press Enter")
    assert "is lit" in terminal.shown and process.poll() is None
    terminal.type(b"\r")
    assert process.wait(DEADLINE_S) == 0


def test_seconds_outlast_the_end_of_input(station):
    light(station, "D37", "--seconds", "1", "--trace", "wires.vcd")
    last_tick = re.findall(r"(?m)^#(\d+)", (station.folder / "wires.vcd").read_text())[-1]
    assert 1 < int(last_tick) * 10e-9 < 2


def check(station, fixture, *edits, code=0):
    for name, old, new in edits:
        station.edit(f"fixtures/{name}.ini", old, new)
    done = station.run("check", "--fixture", f"fixtures/{fixture}.ini", "--json", code=code)
    return {kind: "\n".join(texts) for kind, texts in json.loads(done.stdout).items()
            if kind in ("mistakes", "warnings", "notes")}


@pytest.mark.parametrize("fixture, edit, kind, pattern", [
    ("reference", ("reference", "board:5", "board:4"), "warnings",
     r"reference.ini:\d+: power: .* bit 4 .* switch the board on"),
    ("reference", ("reference", "board:7", "board:4"), "warnings", "intb: .* bit 4 .* fight"),
    ("panel", ("boards/panel", "select = 3", "select = 4"), "warnings", "U1: .* bit 4 .* select"),
    ("cluster", ("cluster", "board:5", "!board:15"), "notes", "power: .*ACBUS7.* a pull-up"),
    ("cluster", ("cluster", "board:5", "board:15"), "notes", "pull-ups assert sdb: "),
    ("reference", ("reference", "board:6", "!board:15"), "notes", "pull-ups assert power: "),
    ("reference", ("reference", "board:5", "board:2"), "mistakes", "bits 0 to 2 carry the bus"),
    ("cluster", ("cluster", "400 kHz", "1 MHz"), "mistakes", "sensors take at most 400 kHz"),
    ("reference", ("reference", "1 MHz", "2 MHz"), "mistakes", "I2C runs from .* to 1 MHz"),
    ("panel", ("panel", "10 MHz", "15 MHz"), "mistakes", "SPI runs from .* to 12 MHz"),
    ("reference", ("reference", "0x40", "0x44"), "mistakes", "0x44 on bus sensors is already"),
    ("cluster", ("boards/cluster", "0x55", "0x50"), "mistakes", r"already that of \[chip U1"),
])
def test_check_finds_wiring_that_would_bite(station, fixture, edit, kind, pattern):
    before = check(station, fixture)
    assert "drives bits 0 and 2" in before["notes"]
    assert not re.search(pattern, before[kind])
    assert re.search(pattern, check(station, fixture, edit, code=2 * (kind == "mistakes"))[kind])
