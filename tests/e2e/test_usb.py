"""The program without --simulate, through the real libftdi, on the libusb stand-in.

These run in real time on a machine that may be busy, so none asserts how long anything takes.
"""

import json
import random
import select
import signal

import pytest
from conftest import DEADLINE_S, EXIT_CODES, ROOT, repairs, wait_until
from standin import Site, plug_in

FIXTURES = sorted(path.stem for path in (ROOT / "fixtures").glob("*.ini"))
SERIAL = "KB000001"
UNREACHABLE = ["unplug", "hang", "hang_bulk", "mute"]
RECOVERABLE = ["timeout", "io_error", "lossy_read", "stale_read", "jam"]


def start(station, fixture, name="site"):
    return station.start("test", SERIAL, "--fixture", f"fixtures/{fixture}.ini", "--json",
                         "--db", f"{name}.db")


def begin(station, fixture, *orders, name="site", seed=1):
    site = Site(station, fixture, *orders, name=name)
    plug_in(station, f"seed {seed}", site.orders)
    return site, start(station, fixture, name=name)


def finish(station, process, verdict):
    return json.loads(station.finish(process, EXIT_CODES[verdict]).stdout)


def run(station, verdict, *orders):
    """Tests a board on the reference fixture, with the USB set up by these orders alone."""
    plug_in(station, *orders)
    return finish(station, start(station, "reference"), verdict)


@pytest.fixture
def quick(station):
    """A station whose reference board has four LEDs."""
    leds = station.folder / "fixtures/boards/reference.csv"
    leds.write_text("chip,sw,cs,zone\nU1,1,1,a\nU1,1,2,b\nU1,2,1,b\nU1,2,2,a\n")
    return station


def name_adapter(station, key):
    station.edit("fixtures/reference.ini", "adapter = ft2232h", f"{key}\nadapter = ft2232h")


def test_every_example_passes_a_good_board_and_locates_a_fault(station):
    good = [begin(station, name, name=name, seed=i) for i, name in enumerate(FIXTURES)]
    bad = [begin(station, name, "plant open:U1:1:2", name=f"{name}-bad", seed=100 + i)
           for i, name in enumerate(FIXTURES)]
    for _, process in good:
        finish(station, process, "PASS")
    for _, process in bad:
        assert repairs(finish(station, process, "FAIL")) == [("open_led", "U1", 1, 2)]
    for name, (site, _) in zip(2 * FIXTURES, good + bad):
        if "power = none" in (station.folder / f"fixtures/{name}.ini").read_text():
            assert site.report()["violation"] is None
        else:
            site.assert_left_safe()


@pytest.mark.parametrize("link", ["round_trip_us 250", "round_trip_us 3000", "full_speed"])
def test_stored_currents_are_the_true_ones(quick, link):
    site, process = begin(quick, "reference", link, name="runs")
    finish(quick, process, "PASS")
    site.assert_left_safe()
    stored = quick.query("SELECT current_ma FROM led_results ORDER BY sw, cs")
    truth = [led["current_ma"] for led in site.report()["leds"]]
    assert [row[0] for row in stored] == pytest.approx(truth, rel=0.02)


def test_it_starts_after_a_crashed_run(quick):
    site, process = begin(quick, "reference", "crashed")
    finish(quick, process, "PASS")
    site.assert_left_safe()


@pytest.mark.parametrize("orders, reason", [
    (["no_usb"], "cannot start libusb"),
    ([], "no FT2232H is plugged in"),
    (["adapter ft232h", "adapter ft4232h"], "no FT2232H is plugged in"),
    (["adapter ft2232h", "io_error"], "cannot list the USB devices"),
    (["adapter ft2232h", "deny"], "no permission to open the FT2232H at port 1-1.1; install"),
    (["adapter ft2232h", "busy A"], "channel A of the FT2232H at port 1-1.1 is busy"),
    (["fixture fixtures/reference.ini", "busy B"], "channel B of the FT2232H at port 1-1.1"),
    (["adapter ft2232h", "adapter ft2232h", "port 3-1.4.2"], "at ports 1-1.1 and 3-1.4.2"),
    (["adapter ft2232h", "hang"], "USB failure in ftdi_usb_open_dev"),
    (["adapter ft2232h"], "the adapter stopped answering"),
])
def test_an_adapter_that_cannot_be_used_is_an_error_that_says_why(quick, orders, reason):
    assert reason in run(quick, "ERROR", *orders)["reason"]


@pytest.mark.parametrize("key", ["serial = FT8X1A2B", "port = 2-1.3"])
def test_bad_neighbours_do_not_hide_the_named_adapter(quick, key):
    name_adapter(quick, key)
    run(quick, "PASS", "adapter ft2232h", "serial", "adapter ft2232h", "deny", "adapter ft2232h",
        "hang", "adapter ft2232h", "serial FT8X1A2B0", "fixture fixtures/reference.ini")


def test_an_adapter_with_no_serial_is_found_by_its_port_and_no_other_is_touched(quick):
    name_adapter(quick, "port = 2-1.3")
    neighbour = Site(quick, "strip", "serial", "crashed", name="neighbour")
    run(quick, "PASS", neighbour.orders, "fixture fixtures/reference.ini", "serial")
    assert neighbour.report()["powered"]


@pytest.mark.parametrize("order, reason", [
    ("serial OTHER", "no FT2232H with serial FT8X1A2B is plugged in"),
    ("deny", "no permission to open the FT2232H at port 1-1.1"),
    ("hang", "the FT2232H at port 1-1.1 does not answer"),
])
def test_a_serial_that_is_not_found_is_explained(quick, order, reason):
    name_adapter(quick, "serial = FT8X1A2B")
    assert reason in run(quick, "ERROR", "fixture fixtures/reference.ini", order)["reason"]


@pytest.mark.parametrize("fault", UNREACHABLE + RECOVERABLE)
def test_a_usb_fault_never_gives_a_wrong_verdict(quick, fault):
    """A sample of what tests/usb/test_faults.c does at every call."""
    runs = []
    for i, call in enumerate(random.Random(fault).sample(range(1, 200), 4)):
        planted = ["plant open:U1:1:2"] * (i % 2)
        runs.append(begin(quick, "reference", *planted, f"at {call} {fault}", name=i, seed=call))
    for i, (site, process) in enumerate(runs):
        result = json.loads(process.communicate(timeout=DEADLINE_S)[0])
        assert result["verdict"] in ("ERROR", "FAIL" if i % 2 else "PASS")
        assert process.returncode == EXIT_CODES[result["verdict"]]
        assert set(repairs(result)) <= {("open_led", "U1", 1, 2)}
        assert site.report()["open_handles"] == 0
        if site.report()["powered"]:
            assert fault in UNREACHABLE
            assert "THE BOARD MAY STILL BE POWERED" in result["reason"]


class Line:
    def __init__(self, station, *orders):
        self.station = station
        self.site = Site(station, "reference", *orders)
        plug_in(station, self.site.orders)
        self.process = station.start("line", "--fixture", "fixtures/reference.ini", "--json")

    def scan(self, serial):
        self.process.stdin.write(f"{serial}\n".encode())
        self.process.stdin.flush()
        assert select.select([self.process.stdout], [], [], DEADLINE_S)[0]
        return json.loads(self.process.stdout.readline())

    def end(self):
        self.station.finish(self.process)
        assert not self.site.report()["powered"]


def test_a_line_outlives_an_unplugging(quick):
    line = Line(quick, "at power unplug")
    assert "THE BOARD MAY STILL BE POWERED" in line.scan("A1")["reason"]
    assert "no FT2232H is plugged in" in line.scan("A1")["reason"]
    line.site.order("replug")
    assert line.scan("A1")["verdict"] == "PASS"
    line.end()
    assert quick.runs() == [("A1", "ERROR"), ("A1", "ERROR"), ("A1", "PASS")]


def test_replugging_between_boards_costs_no_error(quick):
    line = Line(quick)
    assert line.scan("A1")["verdict"] == "PASS"
    line.site.order("replug", "board A2", "plant short:U1:2:1")
    assert repairs(line.scan("A2")) == [("shorted_led", "U1", 2, 1)]
    line.end()
    line.site.assert_left_safe()


def test_a_line_waits_for_its_adapter(quick):
    line = Line(quick, "unplug")
    assert line.scan("A1")["verdict"] == "ERROR"
    line.site.order("replug")
    assert line.scan("A1")["verdict"] == "PASS"
    line.end()


def test_a_line_keeps_its_adapter_open_between_boards(quick):
    """Opening passes through UART mode, which moves pins. Here a second opening would fail."""
    line = Line(quick)
    assert line.scan("A1")["verdict"] == "PASS"
    line.site.order("deny")
    assert line.scan("A2")["verdict"] == "PASS"
    line.end()


def test_a_signal_leaves_the_board_unpowered(station):
    site, process = begin(station, "reference", "at power report site.json")
    wait_until(lambda: site.report_path.exists() and site.report()["powered"])
    process.send_signal(signal.SIGTERM)
    finish(station, process, "ABORTED")
    site.assert_left_safe()
