"""sigrok-cli's decoders must read from --trace just what --verbose says the station sent."""

import re
import subprocess

import pytest
from conftest import DEADLINE_S, wait_until
from standin import Site, plug_in

LOGGED = re.compile(r"(\w+) (?:0x(..)|select (\d+))(?: write((?: \w\w\b)*))?"
                    r"(?: (read)((?: \w\w\b)*))?(?: \((.*)\))?")


def shrink(station, fixture, steps="power, open_short, current"):
    """Leaves four LEDs on each chip, since a decoder's time grows with the trace."""
    board = station.folder / f"fixtures/boards/{fixture}.ini"
    text = board.read_text()
    rows = [f"{chip},{sw},{cs},{'ab'[(sw + cs) % 2]}\n"
            for chip in re.findall(r"\[chip (\w+)", text) for sw in (1, 2) for cs in (1, 2)]
    board.with_suffix(".csv").write_text("chip,sw,cs,zone\n" + "".join(rows))
    board.write_text(re.sub(r"(?m)^steps = .*", f"steps = {steps}", text))


def logged(stderr, bus):
    lines = [line for line in stderr.splitlines() if line.startswith(bus + " ")]
    assert lines
    return [LOGGED.fullmatch(line).groups()[1:] for line in lines]


def decode(station, decoder, annotations):
    done = subprocess.run(["sigrok-cli", "-I", "vcd:compress=200", "-i", "wires.vcd",
                           "-P", decoder, "-A", annotations], cwd=station.folder, check=True,
                          capture_output=True, text=True, timeout=DEADLINE_S)
    assert not done.stderr
    return [line.split(": ", 1)[1] for line in done.stdout.splitlines()]


def i2c_events(address, _, written, reads, read, failure):
    """What a decoder should see of one logged transaction."""
    assert failure in (None, "no ACK")
    answer = "NACK" if failure else "ACK"
    events = ["Start"]
    if written is not None:
        events += [f"Address write: {address}", answer]
        for byte in written.split():
            events += [f"Data write: {byte}", answer]
    if reads:
        events += ["Start repeat"] * (written is not None) + [f"Address read: {address}", answer]
        for byte in read.split():
            events += [f"Data read: {byte}", "ACK"]
        if not failure:
            events[-1] = "NACK"
    return events + ["Stop"]


def assert_i2c_matches(station, stderr, bus):
    events = decode(station, f"i2c:scl={bus}_scl:sda={bus}_sda", "i2c=addr-data:warnings")
    seen = "\n".join(event for event in events if event not in ("Read", "Write"))
    seen = [part.strip().split("\n") for part in seen.split("Stop")]
    meant = logged(stderr, bus)
    assert seen.pop() == [""]
    assert len(seen) == len(meant)
    for transaction, wires in zip(meant, seen):
        # The log leaves out the bytes of a failed read; on the wires nobody drives them.
        if transaction[-1] and "Data read: FF" in wires:
            first = wires.index("Data read: FF")
            assert set(wires[first::2]) == {"Data read: FF"}
            del wires[first:]
        assert wires + ["Stop"] == i2c_events(*transaction)
    return events


def trace(station, fixture, *words, code=0, scans=b""):
    return station.run(*words, *station.simulated(fixture), "--verbose", "--trace", "wires.vcd",
                       code=code, scans=scans).stderr


def test_two_i2c_buses_at_different_clocks(station):
    shrink(station, "reference")
    log = trace(station, "reference", "test", "SN1")
    for bus in ("board", "sensors"):
        assert {"Start repeat", "ACK", "NACK"} <= set(assert_i2c_matches(station, log, bus))
    assert "board 0x50 write FE C5\n" in log
    assert "sensors 0x40 write 3E read 54 49\n" in log


def test_a_bus_that_chips_and_sensors_share_over_two_boards(station):
    shrink(station, "cluster", "power, open_short")
    log = trace(station, "cluster", "line", scans=b"SN1\nSN2\n")
    assert_i2c_matches(station, log, "board")
    assert {line[0] for line in logged(log, "board")} == {"40", "44", "45", "50", "55", "5F"}


def test_a_missing_ack_is_on_the_wires_and_in_the_log(station):
    log = trace(station, "bench", "test", "SN1", "--fault", "silent:U1", code=1)
    assert_i2c_matches(station, log, "board")
    assert all(line[-1] == "no ACK" for line in logged(log, "board"))


def test_the_doctor_is_traced_too(station):
    log = trace(station, "reference", "doctor", "--fault", "sensor_absent:b", code=3)
    assert_i2c_matches(station, log, "sensors")
    assert "sensors 0x45 write 11 read (no ACK)" in log


def test_spi(station):
    shrink(station, "panel")
    log = trace(station, "panel", "test", "SN1", "--fault", "open:U1:1:2", code=1)
    decoder = "spi:clk=board_sck:mosi=board_mosi:miso=board_miso:cs=board_cs3"
    # With the board off its select rests low, which a decoder takes for an empty transfer.
    mosi, miso = ([line.split() for line in decode(station, decoder, f"spi={wire}-transfer")
                   if line.strip()] for wire in ("mosi", "miso"))
    meant = logged(log, "board")
    assert len(mosi) == len(miso) == len(meant)
    assert any(reads for _, _, _, reads, _, _ in meant)
    for (_, select, written, _, read, failure), sent, got in zip(meant, mosi, miso):
        count = len(written.split())
        assert (select, failure) == ("3", None)
        assert sent[:count] == written.split()
        assert got[count:] == (read or "").split()
    assert_i2c_matches(station, log, "sensors")


def test_real_adapters_are_logged_as_simulated_ones_are(station):
    simulated = station.run("test", "SN1", *station.simulated("bench"), "--verbose")
    plug_in(station, Site(station, "bench").orders)
    real = station.run("test", "SN1", "--fixture", "fixtures/bench.ini", "--verbose",
                       "--db", "real.db")
    assert logged(real.stderr, "board") == logged(simulated.stderr, "board")
    assert "0x50" not in real.stdout


def test_a_log_that_nobody_reads_neither_holds_up_a_run_nor_loses_a_line(station):
    words = ["test", "SN1", *station.simulated(), "--verbose"]
    whole = station.run(*words).stderr
    assert len(whole) > 65536, "it must overfill a pipe"
    process = station.start(*words)
    wait_until(lambda: station.runs() == [("SN1", "PASS")] * 2)
    assert station.finish(process).stderr.split("ledstation: warning: SN1 has already")[0] == whole


@pytest.mark.parametrize("words, cause", [
    ("--trace wires.vcd", "--trace needs --simulate"),
    ("--simulate --trace nowhere/wires.vcd", "cannot write nowhere/wires.vcd"),
    ("--simulate --trace runs.db", "would overwrite the database"),
    ("--simulate --trace out -o ./out", "is where the results go"),
    ("--simulate --trace -", "is where the results go"),
])
def test_a_trace_that_cannot_be_written_is_refused_before_the_run(station, words, cause):
    done = station.run("test", "SN1", "--fixture", "fixtures/bench.ini", *words.split(), code=2)
    assert cause in done.stderr
    assert sorted(path.name for path in station.folder.iterdir()) == ["fixtures", "limits"]


def test_a_trace_that_runs_out_of_room_is_an_error_that_loses_no_result(station):
    done = station.run("test", "SN1", *station.simulated("bench"), "--trace", "/dev/full", code=3)
    assert "cannot write /dev/full" in done.stderr
    assert station.runs() == [("SN1", "PASS")]
