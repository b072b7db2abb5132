"""The lid, the lamps and signals, through the real USB code on the stand-in."""

import contextlib
import json
import signal

import pytest
from conftest import faults, wait_until
from standin import Site, plug_in

PINS = "sdb = board:6\npresent = !sensors:5\npass_lamp = sensors:6\nfail_lamp = sensors:7"


@pytest.fixture
def lidded(station):
    station.edit("fixtures/strip.ini", "sdb = board:6", PINS)
    station.edit("fixtures/boards/strip.ini", ", ghosting, breath, light", "")
    return station


class Fixture:
    """A line on a terminal, with its socket empty and its lid open."""

    def __init__(self, station, terminal):
        self.site = Site(station, "strip", "board")
        self.terminal = terminal
        plug_in(station, self.site.orders)
        self.process = station.start("line", "--fixture=fixtures/strip.ini", **terminal.streams)
        terminal.expect("scan> ")

    def truth(self, *orders):
        self.site.report_path.unlink(missing_ok=True)
        self.site.order(*orders, "report site.json")
        wait_until(lambda: (self.terminal.shows(""), self.site.report_path.exists()
                            and not self.site.inbox.exists())[1])
        return self.site.report()

    def lamps(self):
        truth = self.truth()
        return [name for name in ("pass_lamp", "fail_lamp") if truth[name]]

    def move_lid(self, *orders):
        """Leaves it so until the station has had looks enough to be sure."""
        calls = self.truth(*orders)["calls"]
        wait_until(lambda: self.truth()["calls"] > calls + 60)

    def scan(self, serial, answer):
        self.terminal.shown = ""
        self.terminal.type(f"{serial}\r".encode())
        self.terminal.expect(answer)


def test_the_lid_starts_a_test_and_the_lamps_follow_the_verdict(lidded, terminal):
    fixture = Fixture(lidded, terminal)
    fixture.scan("A", "Close the lid on A")
    assert lidded.runs() == []
    fixture.truth("board A")
    terminal.expect("PASS A")
    assert fixture.lamps() == ["pass_lamp"]

    fixture.scan("B", "The last board is still in")
    fixture.move_lid()
    assert fixture.lamps() == [] and lidded.runs() == [("A", "PASS")]
    fixture.move_lid("board")
    fixture.truth("board B", "plant open:U1:1:5")
    terminal.expect("FAIL B")
    assert fixture.lamps() == ["fail_lamp"]

    fixture.move_lid("board")
    fixture.move_lid("board C")
    assert fixture.lamps() == []
    fixture.scan("C", "PASS C")
    terminal.type(b"\x04")
    terminal.expect("2 passed, 1 failed, 0 in error")
    lidded.finish(fixture.process)
    fixture.site.assert_left_safe()
    assert not fixture.site.report()["pass_lamp"]


def add_slow_command(station):
    with open(station.folder / "fixtures/strip.ini", "a") as file:
        file.write("[rules]\nafter_verdict = sh -c 'until test -e go; do sleep 0.1; done'\n"
                   "after_verdict_timeout = 2 min\n")


def test_a_pass_that_a_slow_command_held_up_is_not_shown_on_the_next_board(lidded, terminal):
    add_slow_command(lidded)
    fixture = Fixture(lidded, terminal)
    fixture.move_lid("board A")
    fixture.scan("A", "PASS A")
    fixture.move_lid("board")
    fixture.move_lid("board B")
    fixture.scan("B", "Testing B")
    wait_until(lambda: (terminal.shows(""), ("B", "PASS") in lidded.runs())[1])
    fixture.move_lid("board")
    fixture.move_lid("board C")
    (lidded.folder / "fixtures/go").touch()
    terminal.expect("2 passed")
    assert fixture.lamps() == []
    fixture.scan("C", "PASS C")


@contextlib.contextmanager
def locked(station):
    with station.connect() as connection:
        connection.execute("BEGIN IMMEDIATE")
        yield


def test_a_board_that_is_changed_while_the_database_is_locked_is_not_tested(lidded, terminal):
    fixture = Fixture(lidded, terminal)
    fixture.move_lid("board A", "plant open:U1:1:5")
    with locked(lidded):
        fixture.scan("A", "Testing A")
        fixture.move_lid("board")
        fixture.move_lid("board B")
    terminal.expect("ABORTED A")
    assert lidded.runs() == []
    fixture.scan("B", "PASS B")


def test_a_pass_that_a_locked_database_held_up_is_not_shown_on_the_next_board(lidded, terminal):
    lidded.edit("fixtures/boards/strip.ini", "[board]", "[board]\nstartup = 4 s")
    fixture = Fixture(lidded, terminal)
    fixture.move_lid("board A")
    fixture.scan("A", "Testing A")
    wait_until(lambda: fixture.truth()["powered"])
    with locked(lidded):
        wait_until(lambda: not fixture.truth()["powered"])
        assert not terminal.shows("ERROR A"), "the lid went unwatched until the wait was given up"
        fixture.move_lid("board")
        fixture.move_lid("board B")
    wait_until(lambda: terminal.shows("1 passed") or terminal.shows("ERROR A"))
    assert fixture.lamps() == []
    fixture.scan("B", "PASS B")


def test_two_scans_for_one_open_lid_test_neither(lidded, terminal):
    fixture = Fixture(lidded, terminal)
    fixture.scan("A", "Close the lid on A")
    fixture.scan("B", "ABORTED A")
    fixture.move_lid("board B")
    assert lidded.runs() == []
    fixture.scan("B", "PASS B")


@pytest.mark.parametrize("order", ["plant lid_open", "board"], ids=["opened", "board lifted"])
def test_opening_the_lid_aborts_and_never_fails_the_board(lidded, order):
    site = Site(lidded, "strip", f"at power {order}")
    plug_in(lidded, site.orders)
    done = lidded.run("test", "A", "--fixture=fixtures/strip.ini", "--json", code=4)
    result = json.loads(done.stdout)
    assert "the lid was opened" in result["reason"] and result["findings"] == []
    assert lidded.runs() == [("A", "ABORTED")]
    site.assert_left_safe()


def test_the_simulated_operator_works_the_lid(lidded):
    done = lidded.line(b"A\nA\nB\nC\n", *faults("lid_open@B"), fixture="strip")
    assert [line.split()[0] for line in done.stdout.splitlines()] == [
        "PASS", "PASS", "ABORTED", "PASS"]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_a_signal_in_mid_step_keeps_the_readings_so_far(station, terminal, name):
    site = Site(station, "strip")
    plug_in(station, site.orders)
    process = station.start("line", "--fixture=fixtures/strip.ini", **terminal.streams,
                            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    terminal.type(b"A\r")
    terminal.expect("breath ")
    process.send_signal(signal.Signals[name])
    terminal.expect("1 aborted")
    station.finish(process, 4)
    site.assert_left_safe()
    assert station.query("SELECT verdict, stop_reason, stop_step IS NULL FROM runs") == [
        ("ABORTED", f"stopped by {name}", 0)]
    assert station.query("SELECT count(current_ma) FROM led_results") == [(48,)]


def test_the_end_waits_for_the_command_and_says_so(lidded, terminal):
    add_slow_command(lidded)
    fixture = Fixture(lidded, terminal)
    fixture.move_lid("board A")
    fixture.scan("A", "PASS A")
    fixture.process.terminate()
    terminal.expect("waiting for after_verdict")
    assert fixture.process.poll() is None
    (lidded.folder / "fixtures/go").touch()
    lidded.finish(fixture.process, 4)
    fixture.site.assert_left_safe()


def test_a_socket_without_its_adapter_does_not_stop_the_other(station):
    text = (station.folder / "fixtures/bench.ini").read_text()
    for name in "gone", "here":
        (station.folder / f"fixtures/{name}.ini").write_text(
            text.replace("name = bench", f"name = {name}")
            .replace("protocol =", f"serial = {name}\nprotocol ="))
    plug_in(station, Site(station, "here").orders)
    done = station.run("line", "--fixture=fixtures/gone.ini", "--fixture=fixtures/here.ini",
                       scans=b"A\nSOCKET gone\nB\nC\nD\n")
    assert "socket 1 (gone): the fixture is not ready" in done.stderr
    assert [" ".join(line.split()[:4]) for line in done.stdout.splitlines()] == [
        "PASS A in here", "ERROR B in gone", "PASS C in here", "PASS D in here"]
