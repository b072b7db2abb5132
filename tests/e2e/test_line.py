"""Scans, signals and the terminal."""

import fcntl
import json
import os
import signal
import termios

import pytest
from conftest import faults, wait_until
from served import hold_tests


def verdicts(done):
    return [" ".join(line.split()[:2]) for line in done.stdout.splitlines()]


def start_line(station, **options):
    """Returns a line that has tested SN1 and waits for the next scan."""
    process = station.start("line", *station.simulated("cluster"), bufsize=0, **options)
    process.stdin.write(b"SN1\n")
    assert process.stdout.readline().startswith(b"PASS SN1")
    return process


def is_drained(pipe):
    return fcntl.ioctl(pipe, termios.FIONREAD, bytes(4)) == bytes(4)


def test_each_board_gets_one_line_in_order(station):
    done = station.line(b"\nA\rB\r\nC\t\tD\nE", *faults("open:U1:3:5@B", "short:U1:1:1@D"))
    assert verdicts(done) == ["PASS A", "FAIL B", "PASS C", "FAIL D", "PASS E"]
    assert [f"{verdict} {serial}" for serial, verdict in station.runs()] == verdicts(done)


def test_json_is_one_object_per_line(station):
    done = station.line(b"A\nB\n", "--json", "--lot=L7", *faults("open:U1:3:5"))
    results = [json.loads(line) for line in done.stdout.splitlines()]
    assert [(r["serial"], r["verdict"], r["lot"]) for r in results] == [
        ("A", "FAIL", "L7"), ("B", "FAIL", "L7")]


@pytest.mark.parametrize("scan", [b"no/good", b"A\0B", b"A" * 500, b"A" * 100000, b"A\x1b[2J",
                                  b"A\xff"], ids=range(6))
def test_a_refused_scan_starts_nothing_and_the_line_goes_on(station, scan):
    done = station.line(scan + b"\nSN1\n")
    assert done.stderr.count("scan refused") == 1 and "\x1b" not in done.stderr
    assert verdicts(done) == ["PASS SN1"]
    assert station.runs() == [("SN1", "PASS")]


def test_a_signal_between_boards_makes_no_run(station):
    process = start_line(station)
    process.stdin.write(b"SN2")
    wait_until(lambda: is_drained(process.stdin))
    process.send_signal(signal.SIGINT)
    station.finish(process, 4)
    assert station.runs() == [("SN1", "PASS")]


@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGHUP", "SIGQUIT"])
def test_a_signal_during_a_run_stores_it_as_aborted_and_not_the_next(station, name):
    hold_tests(station)
    station.run("line", *station.simulated())
    process = station.start("line", *station.simulated(), "--pace=real", bufsize=0,
                            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL))
    process.stdin.write(b"SN1\nSN2\n")
    wait_until(station.runs)
    process.send_signal(signal.Signals[name])
    done = station.finish(process, 4)
    assert verdicts(done) == ["ABORTED SN1"] and name in done.stdout
    assert station.runs() == [("SN1", "ABORTED")]


def test_a_signal_makes_no_run_of_a_board_that_waits_for_the_database(station):
    process = start_line(station)
    with station.connect() as connection:
        connection.execute("BEGIN IMMEDIATE")
        process.stdin.write(b"SN2\n")
        wait_until(lambda: is_drained(process.stdin))
        process.terminate()
    done = station.finish(process, 4)
    assert "SN2: not tested: stopped by SIGTERM" in done.stderr and verdicts(done) == []
    assert station.runs() == [("SN1", "PASS")]


def test_nohup_is_honoured(station):
    process = start_line(station, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    process.send_signal(signal.SIGHUP)
    assert verdicts(station.finish(process, scans=b"SN2\n")) == ["PASS SN2"]


def test_the_line_stops_once_nobody_can_see_its_verdicts(station):
    reader, writer = os.pipe()
    os.close(reader)
    done = station.run("line", *station.simulated("bench"), scans=b"A\nB\n", stdout=writer, code=3)
    os.close(writer)
    assert "cannot write standard output" in done.stderr
    assert station.runs() == [("A", "PASS")]


def test_an_operator_sees_colour_progress_and_repairs(station, terminal):
    settings = termios.tcgetattr(terminal.device)
    process = station.start("line", *station.simulated(), *faults("open:U1:3:5"),
                            **terminal.streams)
    terminal.expect("scan> ")
    terminal.type(b"SN1\t")
    terminal.expect("repair: ")
    terminal.type(b"\x04")
    terminal.expect("0 passed, 1 failed")
    station.finish(process)
    assert "mFAIL\x1b[0m SN1" in terminal.shown and "Testing SN1" in terminal.shown
    assert termios.tcgetattr(terminal.device) == settings


def test_no_color_is_honoured(station, terminal):
    station.env["NO_COLOR"] = "1"
    process = station.start("test", "SN1", *station.simulated("bench"), **terminal.streams)
    terminal.expect("PASS SN1")
    station.finish(process)
    assert "\x1b[0m" not in terminal.shown


def test_a_stopped_terminal_does_not_hold_up_a_powered_board(station, terminal):
    termios.tcflow(terminal.device, termios.TCOOFF)
    done = station.run("test", "SN1", *station.simulated(), stderr=terminal.device)
    assert verdicts(done)[0] == "PASS SN1"


def test_a_list_may_start_with_a_byte_order_mark(station):
    done = station.line("\ufeffA\r\nB\r\n\ufeffC\r\n".encode())
    assert verdicts(done) == ["PASS A", "PASS B"] and done.stderr.count("scan refused") == 1
