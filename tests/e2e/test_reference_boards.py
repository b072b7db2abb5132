"""The LED wiring of shipping products, read from $REFERENCE/boards."""

import csv
import os
from pathlib import Path

import pytest
from conftest import faults, repairs

pytestmark = pytest.mark.skipif(not os.environ.get("REFERENCE"), reason="REFERENCE is not set")

PARTS = {
    "dztech_dz60rgb_ansi_v2": "IS31FL3733",
    "inputclub_k_type": "IS31FL3733",
    "inputclub_kira": "IS31FL3733",
    "lzx_diver_is32fl3738": "IS32FL3738",
}
FIXTURE = """
[fixture]
name = product
board = product_board.ini
[bus sensors]
adapter = ft232h
serial = SENSORS
protocol = i2c
clock = 400 kHz
[pins]
power = U1:5
sdb = U1:6
[current supply]
part = ina228
bus = sensors
address = 0x40
shunt = 0.2 ohm
filter = 2 ms
"""
BOARD = """
[board]
name = product
leds = product.csv
limits = product_limits.csv
steps = power, open_short, current
"""
# Every chip is at 0x50, so each has a bus of its own, which bears its name.
BUS = """
[bus {chip}]
adapter = ft2232h
channel = {channel}
protocol = i2c
clock = 1 MHz
"""
CHIP = """
[chip {chip}]
part = {part}
bus = {chip}
address = 0x50
resistor = 20 kohm
"""
LIMITS = """measure,chip,colour,led,low,high,unit
supply_voltage,,,,4.5,5.5,V
idle_current,,,,,{idle_ma},mA
led_current,,,,88,112,%
led_mismatch,,,,88,112,%
chip_current,,,,90,110,%
"""


@pytest.fixture(params=PARTS)
def dies(request, station):
    """Writes fixtures/product.ini, and gives each die as (chip, sw, cs, name, colour)."""
    with open(Path(os.environ["REFERENCE"], "boards", f"{request.param}.csv")) as file:
        dies = [(f"U{int(row['chip_index']) + 1}", int(row["sw"]), int(row["cs"]),
                 f"D{int(row['led_index']) + 1}", row["colour"].lower())
                for row in csv.DictReader(file)]
    chips = sorted({die[0] for die in dies})
    folder = station.folder / "fixtures"
    (folder / "product.ini").write_text(FIXTURE + "".join(
        BUS.format(chip=chip, channel=channel) for chip, channel in zip(chips, "AB")))
    (folder / "product_board.ini").write_text(BOARD + "".join(
        CHIP.format(chip=chip, part=PARTS[request.param]) for chip in chips))
    (folder / "product_limits.csv").write_text(LIMITS.format(idle_ma=4 * len(chips)))
    with open(folder / "product.csv", "w", newline="") as file:
        csv.writer(file).writerows([("chip", "sw", "cs", "name", "colour"), *dies])
    return dies


def test_a_good_board_passes(station, dies):
    station.test("SN1", fixture="product")
    stored = station.query("SELECT chip, sw, cs, led, colour FROM led_results WHERE current_ma > 0")
    assert sorted(stored) == sorted(dies)


def test_a_bad_board_fails_at_the_right_dies(station, dies):
    planted = [("open", "open_led", dies[0]), ("short", "shorted_led", dies[len(dies) // 2]),
               ("weak", "weak_led", dies[-1])]
    specs = ["{}:{}:{}:{}".format(kind, *die) for kind, _, die in planted]
    result = station.test("SN1", *faults(*specs), fixture="product", verdict="FAIL")
    assert sorted(repairs(result)) == sorted((cause, *die[:3]) for _, cause, die in planted)
    failed = station.query(
        "SELECT chip, sw, cs, led, colour FROM led_results WHERE verdict = 'FAIL'")
    assert sorted(failed) == sorted(die for _, _, die in planted)
