"""The reference board's test as a test engineer would write it with pyftdi.

Tests a board for each line of standard input, and prints its readings as JSON. It stores nothing
and watches no current limit, both of which favour it.
"""

import json
import sys
import time

from pyftdi.i2c import I2cController

POWER, SDB, INTB = 1 << 5, 1 << 6, 1 << 7
SHUNT_OHM = 0.2 / (1 + 200 / 92e3)
ROWS, COLUMNS = 12, 16


def open_channel(number, frequency):
    controller = I2cController()
    controller.configure(f"ftdi://ftdi:2232h/{number}", frequency=frequency)
    controller.ftdi.set_latency_timer(1)
    return controller


class Fixture:
    def __init__(self):
        board, sensors = open_channel(1, 1e6), open_channel(2, 400e3)
        self.pins = board.get_gpio()
        self.pins.set_direction(POWER | SDB | INTB, POWER | SDB)
        self.chip = board.get_port(0x50)
        self.monitor = sensors.get_port(0x40)
        self.zones = [sensors.get_port(0x44), sensors.get_port(0x45)]

    def select(self, page):
        self.chip.write_to(0xFE, [0xC5])
        self.chip.write_to(0xFD, [page])

    def convert(self, config, register, seconds):
        self.monitor.write_to(0x01, config.to_bytes(2, "big"))
        time.sleep(seconds)
        while not self.monitor.read_from(0x0B, 2)[1] & 2:
            pass
        return int.from_bytes(self.monitor.read_from(register, 3), "big", signed=True) >> 4

    def current_ma(self):
        """9 ms of settling, then 4120 us x 4."""
        time.sleep(0.009)
        return self.convert(0x21C1, 0x04, 0.0166) * 312.5e-6 / SHUNT_OHM

    def lux(self, lit):
        """12.7 ms in both zones at once."""
        for number, zone in enumerate(self.zones):
            zone.write_to(0x0A, ((6 if number == lit else 0) << 10 | 0x168).to_bytes(2, "big"))
        time.sleep(0.0135)
        words = [int.from_bytes(zone.read_from(0x00, 4), "big") for zone in self.zones]
        return [(word >> 8 & 0xFFFFF) * 2 ** (word >> 28) * 437.5e-6 for word in words]

    def power(self):
        self.pins.write(POWER | SDB)
        time.sleep(0.02)
        self.select(3)
        self.chip.write_to(0x00, [0x01])
        return self.convert(0x1A00, 0x05, 0.0012) * 195.3125e-6, self.current_ma()

    def open_short(self):
        self.select(0)
        self.chip.write_to(0x00, [0xFF] * 24)
        self.select(1)
        self.chip.write_to(0x00, [0xFF] * 192)
        self.select(3)
        self.chip.write_to(0x01, [0x01])
        self.chip.write_to(0x00, [0x05])
        time.sleep(0.005)
        self.select(0)
        faults = self.chip.read_from(0x18, 48)
        self.chip.write_to(0x00, [0x00] * 24)
        self.select(3)
        self.chip.write_to(0x00, [0x01, 0xFF])
        self.chip.write_to(0x0F, [7, 7])
        self.select(0)
        return faults.hex()

    def light_row(self, row, columns):
        self.chip.write_to(2 * row, columns.to_bytes(2, "little"))

    def current(self):
        currents = []
        for row in range(ROWS):
            idle_ma = self.current_ma()
            for column in range(COLUMNS):
                self.light_row(row, 1 << column)
                currents.append(self.current_ma() - idle_ma)
            self.light_row(row, 0)
        return currents

    def ghosting(self):
        dark = self.lux(None)
        ghosts = []
        for row in range(ROWS):
            for zone in range(2):
                self.light_row(row, 0x5555 << (row + zone) % 2)
                time.sleep(0.002)
                lux = [lit - off for lit, off in zip(self.lux(zone), dark)]
                ghosts.append(100 * lux[1 - zone] / (lux[zone] / 8))
            self.light_row(row, 0)
        return ghosts

    def breath(self):
        self.light_row(0, 0b111)
        self.select(2)
        self.chip.write_to(0x00, [1, 2, 3])
        self.select(3)
        self.chip.write_to(0x02, [0x02, 0x00, 0x00, 0x01] * 3)
        self.chip.write_to(0xF0, [0x04])
        self.chip.write_to(0x00, [0x01])
        self.chip.write_to(0x00, [0x03])
        self.chip.write_to(0x0E, [0x00])
        began = time.monotonic()
        time.sleep(0.28)
        peak_ma = self.current_ma()
        while self.pins.read() & INTB and time.monotonic() < began + 1:
            time.sleep(0.001)
        return time.monotonic() - began, peak_ma

    def test(self):
        result = {"step_seconds": {}}
        for step in (self.power, self.open_short, self.current, self.ghosting, self.breath):
            began = time.monotonic()
            result[step.__name__] = step()
            result["step_seconds"][step.__name__] = time.monotonic() - began
        self.select(3)
        self.chip.read_from(0x11, 1)
        self.pins.write(0)
        return result


if __name__ == "__main__":
    fixture = Fixture()
    for _ in sys.stdin:
        print(json.dumps(fixture.test()), flush=True)
