"""The calibration command, read as firmware would read it."""

import csv
import io
import json
import os
import re
import struct
import subprocess
import zlib

import pytest
from conftest import faults, repairs

BOARD = "fixtures/boards/calibrated.ini"

PRINTER = r"""
#include "calibration.h"
#include "calibration.h"
#include <stdio.h>

int main(void)
{
    printf("%s\n%s\n", LED_CALIBRATION_SERIAL, led_calibration[0].name);
    for (int i = 0; i < LED_CALIBRATION_CHIP_COUNT; i++)
        for (int sw = 0; sw < led_calibration[i].sw_count; sw++)
            for (int cs = 0; cs < led_calibration[i].cs_count; cs++)
                if (led_calibration[i].pwm[sw][cs])
                    printf("%d %d %d %d\n", sw + 1, cs + 1, led_calibration[i].gcc[cs % 3],
                           led_calibration[i].pwm[sw][cs]);
    return 0;
}
"""


def shrink(station, first="U1"):
    """A few LEDs on two chips of different families."""
    station.edit(BOARD, "[chip U1]", f"[chip {first}]")
    station.edit(BOARD, "[calibration]", "[chip U2]\npart = IS31FL3758\nbus = board\n"
                 "address = 0x10\nresistor = 15k\nrows = 2\n[calibration]\ntarget_red = 2 mA")
    station.edit("limits/calibrated.csv", "idle_current,,,,,3", "idle_current,,,,,7")
    with open(station.folder / "fixtures/boards/reference.csv", "w", newline="") as file:
        csv.writer(file).writerows([
            ("chip", "sw", "cs", "colour"), (first, 1, 2, "red"), (first, 12, 16, "blue"),
            ("U2", 1, 1, "red"), ("U2", 1, 3, "blue"), ("U2", 2, 46, "red")])


def settings(station, serial):
    rows = csv.DictReader(io.StringIO(station.run("calibration", serial).stdout))
    assert rows.fieldnames == ["chip", "sw", "cs", "led", "gcc", "pwm"]
    return [tuple(int(row[name]) for name in ("sw", "cs", "gcc", "pwm")) for row in rows]


def decode(record):
    """By the table in docs/calibration.md."""
    magic, version, chips, size = struct.unpack_from("<4sBBH", record)
    assert (magic, version, size) == (b"LEDC", 1, len(record))
    assert record[-4:] == struct.pack("<I", zlib.crc32(record[:-4]))
    at = 8
    for _ in range(chips):
        rows, columns, *gcc = record[at:at + 5]
        for i, pwm in enumerate(record[at + 5:at + 5 + rows * columns]):
            if pwm:
                yield i // columns + 1, i % columns + 1, gcc[i % columns % 3], pwm
        at += 5 + rows * columns
    assert at == size - 4


def test_the_three_formats_agree_whatever_the_names(station):
    serial, chip = 'a"*/\\??/é%s 1', 'U"1*/??=\\'
    shrink(station, chip)
    station.edit(BOARD, "^[A-Za-z0-9][A-Za-z0-9._-]*$", ".+")
    station.test(serial, fixture="calibrated")
    expected = settings(station, serial)
    assert expected == station.query("SELECT sw, cs, gcc, pwm FROM calibrations")
    assert len(expected) == 5 and len({gcc for _, _, gcc, _ in expected}) == 3

    station.run("calibration", serial, "--format=bin", "-o", "record.bin")
    assert list(decode((station.folder / "record.bin").read_bytes())) == expected

    station.run("calibration", serial, "--format=c", "-o", "calibration.h")
    (station.folder / "main.c").write_text(PRINTER)
    compiler = [*os.environ.get("CC", "cc").split(), "-std=c99", "-Wall", "-Wextra", "-Wpedantic",
                "-Werror"]
    for words in (["-c", "-xc", "calibration.h", "-o", "alone.o"], ["main.c"]):
        subprocess.run(compiler + words, cwd=station.folder, check=True)
    lines = subprocess.check_output([station.folder / "a.out"]).decode().splitlines()
    assert lines[:2] == [serial, chip]
    assert [tuple(map(int, line.split())) for line in lines[2:]] == expected


@pytest.mark.parametrize("fault, verdict, cause", [
    ("open:U1:1:2", "FAIL", "open_led"), ("eeprom_protected", "FAIL", "eeprom"),
    ("sensor_absent:supply", "ERROR", None)])
def test_only_a_latest_attempt_that_passed_gives_one(station, fault, verdict, cause):
    shrink(station)
    station.test("SN1", fixture="calibrated")
    assert settings(station, "SN1")
    result = station.test("SN1", *faults(fault), fixture="calibrated", verdict=verdict)
    assert [found[0] for found in repairs(result)] == ([cause] if cause else [])
    done = station.run("calibration", "SN1", "-o", "none.csv", code=2)
    assert f"number 2, did not pass ({verdict})" in done.stderr
    assert not (station.folder / "none.csv").exists()
    station.test("SN1", fixture="calibrated")
    assert settings(station, "SN1")


def test_what_is_not_there_is_refused(station, terminal):
    station.test("SN1", fixture="bench")
    assert "did not run the calibrate step" in station.run("calibration", "SN1", code=2).stderr
    assert "no run of serial SN2" in station.run("calibration", "SN2", code=2).stderr
    assert "csv, c, bin" in station.run("calibration", "SN1", "--format=hex", code=2).stderr
    assert "-o FILE" in station.run("calibration", "SN1", "--format=bin", code=2,
                                    stdout=terminal.device).stderr
    assert "After calibration" not in station.run("report", "SN1").stdout
    station.test("SN1", fixture="calibrated")
    assert "--board" in station.run("calibration", "SN1", code=2).stderr
    assert station.run("calibration", "SN1", "--board=calibrated").stdout.count("\n") == 193


def test_the_report_shows_the_spread_before_and_after(station):
    station.test("SN1", fixture="calibrated")
    [spans] = station.query("SELECT min(before_percent), max(before_percent), min(after_percent),"
                            " max(after_percent) FROM calibrations")
    assert spans[1] - spans[0] > 4 > 2 > spans[3] - spans[2]
    page = station.run("report", "SN1").stdout
    shown = re.findall(r" calibration</h2><p class='quiet'>([0-9.]+) to ([0-9.]+) %", page)
    assert [float(end) for pair in shown for end in pair] == pytest.approx(spans, abs=0.06)


def test_a_white_point_needs_the_fixture_to_be_calibrated_first(station):
    white = "optical/white"
    assert "doctor --calibrate" in station.test("SN1", fixture=white, verdict="ERROR")["reason"]
    station.run("doctor", "--calibrate", *station.simulated(white), "--reference=uniform",
                "--known=red:0.690,0.303,8", "--known=green:0.190,0.720,24",
                "--known=blue:0.140,0.050,4.5")
    station.test("SN1", fixture=white)
    assert station.query("SELECT equalised, count(DISTINCT gcc), count(*) FROM calibrations") == [
        ("light", 3, 48)]
    assert station.query("SELECT measure, count(*) FROM measurements WHERE step = 'calibrate'"
                         " GROUP BY 1") == [
        ("calibrated_current", 48), ("calibrated_light", 48), ("white_error", 1)]


def checked(station, fixture="calibrated"):
    return json.loads(station.run("check", f"--fixture=fixtures/{fixture}.ini", "--json").stdout)


def test_check_lists_the_calibration_and_the_untried_parts(station):
    shrink(station)
    found = checked(station)
    calibration = found["plan"]["calibration"]
    assert {"colour": "red", "value": 2, "unit": "mA"} in calibration.pop("targets")
    assert calibration == {
        "equalise": "current", "max_gcc": 255, "white_point": None,
        "eeprom": {"part": "24C32", "bus": "sensors", "address": 0x50, "offset": 0}}
    assert re.findall(r"the (\w+) is untried on hardware", " ".join(found["notes"])) == [
        "IS31FL3733", "IS31FL3758"]
    white = checked(station, "optical/white")["plan"]["calibration"]
    assert (white["equalise"], white["white_point"]["x"]) == ("light", 0.3127)


def test_a_calibration_that_no_step_makes_is_warned_of(station):
    station.edit(BOARD, "current, calibrate", "current")
    found = checked(station)
    assert found["plan"]["calibration"] is None
    assert "boards pass uncalibrated and their EEPROM keeps" in found["warnings"][0]
