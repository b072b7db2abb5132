"""pyftdi, which was written for real adapters, drives the simulated ones.

Each test runs one function of pyftdi_client.py in a process of its own, on the libusb stand-in.
"""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from conftest import DEADLINE_S
from standin import Site, plug_in

CLIENT = Path(__file__).with_name("pyftdi_client.py")
PLANTED = ["plant open:U1:3:5", "plant open:U1:9:16", "plant short:U1:1:1", "plant short:U1:7:12"]
FOUND = {"open": [[3, 5], [9, 16]], "short": [[1, 1], [7, 12]]}


def drive(station, fixture, function, *orders):
    """Returns what the function found, and the first rule that pyftdi broke."""
    # pyftdi counts on 500 ns for each pin command, where the station makes do with 100.
    site = Site(station, fixture, "pin_command_ns 500", *orders)
    plug_in(station, site.orders)
    done = subprocess.run([sys.executable, "-B", CLIENT, function], cwd=station.folder,
                          env=station.env, capture_output=True, text=True, timeout=DEADLINE_S)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout), site.report()["violation"]


@pytest.mark.parametrize("link", [[], ["full_speed"]])
def test_it_finds_planted_faults_over_i2c(station, link):
    assert drive(station, "bench", "is31fl3733_on_ft232h", *PLANTED, *link) == (FOUND, None)


def test_it_finds_none_on_a_good_board(station):
    assert drive(station, "bench", "is31fl3733_on_ft232h") == ({"open": [], "short": []}, None)


def test_it_finds_planted_faults_over_spi(station):
    assert drive(station, "panel", "is31fl3758_on_spi", *PLANTED) == (FOUND, None)


def test_without_open_drain_it_reads_right_but_fights_over_sda(station):
    """On an FT2232H pyftdi drives SDA high as soon as it has read an ACK, while the target may be
    sending already (its pull request 290). The simulator is right to object."""
    found, violation = drive(station, "reference", "is31fl3733_on_ft2232h", *PLANTED)
    assert found == FOUND
    assert "contention: SDA is driven high while a target pulls it low" in violation


def test_it_sees_no_ack_from_a_silent_chip(station):
    assert drive(station, "cluster", "scan", "plant silent:U2") == (
        [0x40, 0x44, 0x45, 0x50, 0x5F], None)


def test_it_lists_the_adapters(station):
    found, _ = drive(station, "panel", "adapters", "adapter ft232h", "serial FT8X1A2B")
    assert found == [[0x6011, "SIM1A", 4], [0x6014, "FT8X1A2B", 1]]
