"""Several sockets, the timing of scans, the screen, and trouble with the database."""

import fcntl
import json
import os
import pty
import resource
import signal
import struct
import termios
import time

import pytest
from conftest import faults, wait_until


def sockets(station, *fixtures):
    """Copies each example as the fixture s1, s2 and so on, and gives the options for them."""
    words = ["--simulate", "--seed=1"]
    for n, fixture in enumerate(fixtures, 1):
        text = (station.folder / f"fixtures/{fixture}.ini").read_text()
        (station.folder / f"fixtures/s{n}.ini").write_text(
            text.replace(f"name = {fixture}", f"name = s{n}", 1))
        words.append(f"--fixture=fixtures/s{n}.ini")
    return words


def slow(station):
    """A test that takes far longer than any here waits, so that it is running when looked at."""
    station.edit("fixtures/boards/strip.ini", "[chip U1]", "[breath]\nloops = 500\n[chip U1]")
    return "strip"


def listed(station, words, scans):
    done = station.run("line", *words, "--json", scans=scans)
    return [json.loads(line) for line in done.stdout.splitlines()], done.stderr


def operate(station, terminal, *words):
    process = station.start("line", *words, **terminal.streams)
    terminal.expect("scan> ")
    return process


def end(station, terminal, process):
    terminal.type(b"\x04")
    terminal.expect(" in error, ")
    station.finish(process)


def test_a_list_is_started_and_printed_in_its_order(station):
    serials = ["A", "B", "B", "C", "D", "E", "F", "A"]
    results, _ = listed(station, sockets(station, "strip", "bench", "bench"),
                        "\n".join(serials).encode())
    assert [(r["serial"], r["verdict"]) for r in results] == [(s, "PASS") for s in serials]
    assert len({result["fixture"] for result in results}) == 3
    assert station.query("SELECT serial FROM run_row ORDER BY id") == [(s,) for s in serials]


def test_a_plain_line_names_the_socket(station):
    done = station.run("line", *sockets(station, "bench", "bench"), scans=b"SOCKET 2\nA\n")
    assert done.stdout.startswith("PASS A in s2 (attempt 1")


def test_each_product_goes_to_its_own_socket(station):
    for board, letter in ("bench", "B"), ("strip", "S"):
        station.edit(f"fixtures/boards/{board}.ini", "^[A-Za-z0-9]", f"^{letter}")
    results, said = listed(station, sockets(station, "bench", "strip") + faults("open:U1:9:2"),
                           b"S1\nB1\nB2\nX1\nsocket-s1\nS2\nSOCKET 3\n")
    assert [(r["serial"], r["fixture"], r["verdict"]) for r in results] == [
        ("S1", "s2", "PASS"), ("B1", "s1", "FAIL"), ("B2", "s1", "FAIL")]
    assert said.count("scan refused") == 3
    assert "socket 1 (s1) tests bench boards" in said and 'no socket "3"' in said


def test_a_sockets_label_may_have_a_prefix_and_takes_its_board_with_it_if_refused(station):
    results, said = listed(station, sockets(station, "bench", "bench"),
                           b"]C0SOCKET-2\nA\nSOCKET 3\nB\nC\n")
    assert [(r["serial"], r["fixture"]) for r in results] == [("A", "s2"), ("C", "s1")]
    assert "B was NOT tested" in said


def test_no_board_is_tested_after_a_late_label_until_a_socket_is_chosen(station, terminal):
    process = operate(station, terminal, *sockets(station, "bench", "bench"), "--pace=fast")
    process.send_signal(signal.SIGSTOP)
    os.waitpid(process.pid, os.WUNTRACED)
    terminal.type(b"SOCKET 2\r")
    time.sleep(2.1)
    process.send_signal(signal.SIGCONT)
    terminal.expect("the line was held up")
    terminal.type(b"A\rB\rSOCKET 2\rC\r")
    terminal.expect(" C in s2")
    end(station, terminal, process)
    assert station.runs() == [("C", "PASS")]


def test_a_badge_and_a_lot_hold_for_the_right_boards(station):
    station.edit("fixtures/bench.ini", "[fixture]", "[fixture]\nbadge = ^OP-[0-9]+$")
    results, _ = listed(station, sockets(station, "bench", "bench") + ["--operator=OP-1"],
                        b"A\nOP-2\n]d2010401234567890110L7\x1d21B\nC\n")
    assert [(r["serial"], r["operator"], r["lot"]) for r in results] == [
        ("A", "OP-1", None), ("B", "OP-2", "L7"), ("C", "OP-2", None)]


@pytest.mark.parametrize("first, second, cause", [
    ("serial = X", "serial = X", "the same adapter and channel A"),
    ("port = 1-2", "port = 1-2", "the same adapter and channel A"),
    ("serial = X", "", "could be the same adapter")])
def test_two_sockets_cannot_share_a_channel(station, first, second, cause):
    words = sockets(station, "bench", "bench")[2:]
    for n, key in (1, first), (2, second):
        station.edit(f"fixtures/s{n}.ini", "protocol =", f"{key}\nprotocol =")
    assert cause in station.run("line", *words, code=2).stderr
    assert not station.db.exists()


def test_two_sockets_cannot_share_a_name_and_a_test_has_one(station):
    words = [*station.simulated("bench"), "--fixture=fixtures/bench.ini"]
    assert "both are named bench" in station.run("line", *words, code=2).stderr
    assert "given twice" in station.run("test", "A", *words, code=2).stderr


def test_a_scan_during_a_test_is_refused_and_never_queued(station, terminal):
    process = operate(station, terminal, *sockets(station, slow(station)))
    terminal.type(b"A\r\nA\r\nB\r\n")
    terminal.expect("A was scanned twice")
    terminal.expect("REFUSED: B was NOT tested")
    wait_until(station.runs)
    assert "\a" in terminal.shown
    terminal.type(b"ABORT\r")
    terminal.expect("stopped by the operator")
    terminal.expect("0 failed  1 no verdict")
    end(station, terminal, process)
    assert station.runs() == [("A", "ABORTED")]


def test_one_serial_cannot_be_in_two_sockets(station, terminal):
    process = operate(station, terminal, *sockets(station, slow(station), "strip", "strip"))
    terminal.type(b"A\rSOCKET 3\rB\rA\r")
    terminal.expect("A is already in socket 1 (s1)")
    wait_until(lambda: len(station.runs()) == 2)
    terminal.type(b"SOCKET 1\rABORT\r")
    terminal.expect(" A in s1")
    assert station.query("SELECT serial FROM runs WHERE verdict IS NOT NULL") == [("A",)]
    process.send_signal(signal.SIGTERM)
    terminal.expect(" B in s3")
    station.finish(process, 4)
    assert station.runs() == [("A", "ABORTED"), ("B", "ABORTED")]


def test_a_refused_scan_takes_down_the_pass_before_it(station, terminal):
    process = operate(station, terminal, *sockets(station, "bench"), "--pace=fast")
    terminal.type(b"AX\x7f\r")
    terminal.expect("PASS A (attempt 1")
    terminal.shown = ""
    terminal.type(b"no/good\r")
    terminal.expect("REFUSED: ")
    assert "PASS" not in terminal.shown.split("scan refused")[1]
    end(station, terminal, process)


def test_a_label_may_end_in_the_key_that_ends_the_line(station, terminal):
    process = operate(station, terminal, *sockets(station, "bench"), "--pace=fast")
    terminal.type(b"[)>\x1e06\x1dSA1\x1e\x04\r")
    terminal.expect("PASS A1")
    end(station, terminal, process)


@pytest.mark.parametrize("rows, columns", [(24, 80), (60, 200), (8, 30), (3, 10), (1, 1)])
def test_the_screen_fits_any_terminal_and_is_put_back(station, terminal, rows, columns):
    station.env.update(NO_COLOR="1", LC_ALL="C")
    settings = termios.tcgetattr(terminal.device)
    process = operate(station, terminal, *sockets(station, "bench", "bench"), "--pace=fast")
    terminal.type(b"A\r")
    terminal.expect("PASS A (attempt 1")
    assert "######" in terminal.shown and "\x1b[0" not in terminal.shown
    terminal.shown = ""
    fcntl.ioctl(terminal.device, termios.TIOCSWINSZ, struct.pack("4H", rows, columns, 0, 0))
    process.send_signal(signal.SIGWINCH)
    wait_until(lambda: terminal.shows("\x1b[?1049h")
               and f"\x1b[{rows}H" in terminal.shown.split("\x1b[?1049h")[-1])
    process.send_signal(signal.SIGTERM)
    terminal.expect("stopped by SIGTERM")
    station.finish(process, 4)
    frame, after = terminal.shown.split("\x1b[?1049h")[-1].split("\x1b[?7h\x1b[?25h\x1b[?1049l")
    assert {len(row.split("H", 1)[1]) for row in frame.split("\x1b[")[3:]} == {columns}
    assert "1 passed" in after and termios.tcgetattr(terminal.device) == settings


def test_a_serial_scanner_is_opened_again_after_an_unplugging(station, terminal):
    port = station.folder / "scanner"

    def plug_in():
        scanner, device = pty.openpty()
        port.symlink_to(os.ttyname(device))
        os.close(device)
        return scanner

    scanner = plug_in()
    process = operate(station, terminal, *sockets(station, "bench"), "--pace=fast",
                      "--scanner", port)
    os.write(scanner, b"A\rHALF")
    terminal.expect("PASS A")
    port.unlink()
    os.close(scanner)
    terminal.expect("the scanner is unplugged")
    scanner = plug_in()
    terminal.expect("the scanner is back")
    os.write(scanner, b"B\r")
    terminal.expect("PASS B")
    end(station, terminal, process)
    os.close(scanner)
    assert station.runs() == [("A", "PASS"), ("B", "PASS")]


def test_the_output_file_grows_and_outlives_a_kill(station):
    log = station.folder / "shift.txt"
    log.write_text("earlier\n")
    process = station.start("line", *sockets(station, "bench"), "-o", log, bufsize=0)
    process.stdin.write(b"A\n")
    wait_until(lambda: "PASS A" in log.read_text())
    process.kill()
    assert log.read_text().startswith("earlier\nPASS A")
    assert not list(station.folder.glob(".ledstation-*"))


def test_the_next_start_closes_a_killed_run_and_leaves_a_live_one(station):
    words = sockets(station, slow(station))
    station.run("line", *words)
    live, killed = (station.start("test", serial, *words, "--pace=real") for serial in "AB")
    wait_until(lambda: station.runs() == [("A", None), ("B", None)])
    killed.kill()
    killed.wait()
    station.run("line", *words)
    assert station.runs() == [("A", None), ("B", "ABORTED")]
    live.terminate()
    assert "stopped by SIGTERM" in station.finish(live, 4).stdout


def scan(process, serial):
    process.stdin.write(f"{serial}\n".encode())
    return json.loads(process.stdout.readline())


def test_a_locked_database_is_an_error_until_it_is_free(station):
    process = station.start("line", *sockets(station, "bench"), "--json", bufsize=0)
    assert scan(process, "A")["verdict"] == "PASS"
    with station.connect() as connection:
        connection.execute("BEGIN IMMEDIATE")
        result = scan(process, "B")
    assert (result["verdict"], result["run"]) == ("ERROR", None) and "lock" in result["reason"]
    assert scan(process, "C")["verdict"] == "PASS"
    station.finish(process)
    assert station.runs() == [("A", "PASS"), ("C", "PASS")]


def test_a_disk_that_fills_in_a_test_holds_the_line_until_the_result_is_stored(station):
    station.edit("fixtures/boards/strip.ini", "[board]", "[board]\nstartup = 2 s")
    words = [*sockets(station, "strip"), "--json", "--pace=real"]
    station.run("line", *words)
    process = station.start("line", *words, bufsize=0)
    process.stdin.write(b"A\n")
    wait_until(lambda: station.runs() == [("A", None)])
    _, most = resource.prlimit(process.pid, resource.RLIMIT_FSIZE)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (0, most))
    result = json.loads(process.stdout.readline())
    assert (result["verdict"], result["stored"]) == ("ERROR", False)
    assert "not tested: an earlier result is still unstored" in scan(process, "B")["reason"]
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (most, most))
    wait_until(lambda: station.runs() == [("A", "ERROR")])
    assert "is stored after all" in station.finish(process).stderr
    assert station.query("SELECT count(current_ma) FROM led_results") == [(48,)]


def test_a_paced_test_takes_no_less_than_its_simulated_time(station):
    began = time.monotonic()
    result = station.test("A", "--pace=real", fixture="strip")
    assert time.monotonic() - began > result["seconds"] - 0.1
