"""What a test engineer would write with pyftdi. Runs the named function, and prints its result."""

import json
import sys
import time

from pyftdi.ftdi import Ftdi
from pyftdi.i2c import I2cController
from pyftdi.spi import SpiController

POWER, SDB = 1 << 5, 1 << 6


def switch_on(controller):
    pins = controller.get_gpio()
    pins.set_direction(POWER | SDB, POWER | SDB)
    pins.write(POWER | SDB)
    # A write only queues, so the wait begins once a read has shown that it ran.
    pins.read(with_output=True)
    time.sleep(0.005)


def open_i2c(adapter):
    controller = I2cController()
    controller.configure(f"ftdi://ftdi:{adapter}/1", frequency=400e3)
    controller.ftdi.set_latency_timer(2)
    switch_on(controller)
    return controller


def columns(row, count):
    return [cs for cs in range(1, count + 1) if int.from_bytes(row, "little") >> (cs - 1) & 1]


def is31fl3733(adapter):
    chip = open_i2c(adapter).get_port(0x50)

    def select(page):
        chip.write_to(0xFE, [0xC5])
        chip.write_to(0xFD, [page])

    def faults(first):
        bits = chip.read_from(first, 24)
        return [[sw, cs] for sw in range(1, 13) for cs in columns(bits[2 * sw - 2:2 * sw], 16)]

    select(0)
    chip.write_to(0x00, [0xFF] * 24)
    select(1)
    chip.write_to(0x00, [0xFF] * 192)
    select(3)
    chip.write_to(0x00, [0x01, 0x01])
    chip.write_to(0x00, [0x05])
    time.sleep(0.01)
    select(0)
    return {"open": faults(0x18), "short": faults(0x30)}


def is31fl3733_on_ft232h():
    return is31fl3733("232h")


def is31fl3733_on_ft2232h():
    return is31fl3733("2232h")


def is31fl3758_on_spi():
    controller = SpiController()
    controller.configure("ftdi://ftdi:4232h/1")
    chip = controller.get_port(0, freq=10e6, mode=0)
    switch_on(controller)

    def write(page, register, data):
        chip.write([0x10 | page, register, *data])

    def faults(kind, sw):
        write(0, 0xF9, [0])
        write(0, 0xF9, [kind | sw])
        time.sleep(0.02)
        return [[sw, cs] for cs in columns(chip.exchange([0x90, 0xFA], 6), 40)]

    write(0, 0xF0, [0x01])
    write(0, 0xF1, [0x10] * 3)
    write(0, 0x01, [0xFF] * 200)
    write(1, 0x01, [0xFF] * 160)
    return {name: [place for sw in range(1, 10) for place in faults(kind, sw)]
            for name, kind in (("open", 0x40), ("short", 0x80))}


def scan():
    controller = open_i2c("232h")
    return [address for address in range(0x08, 0x78) if controller.poll(address, write=True)]


def adapters():
    return sorted([device.pid, device.sn, channels] for device, channels in Ftdi.list_devices())


if __name__ == "__main__":
    json.dump(globals()[sys.argv[1]](), sys.stdout)
