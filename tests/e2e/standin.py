"""Puts the libusb stand-in under a station's programs. docs/usb.md lists its orders."""

import json
from pathlib import Path

from conftest import PROGRAM

LIBRARY = Path(PROGRAM).parent / "tests" / "usb" / "libusb-1.0.so.0"


def plug_in(station, *orders):
    """Sets up the USB that programs started from now on will see."""
    # Without it they would find the real libusb, and whatever is plugged into this machine.
    assert LIBRARY.exists(), "run `make standin`"
    station.env.update(LD_LIBRARY_PATH=str(LIBRARY.parent), STANDIN="; ".join(orders))


class Site:
    """A simulated fixture on the stand-in's USB, as in plug_in(station, site.orders)."""

    def __init__(self, station, fixture, *orders, name="site"):
        self.inbox = station.folder / f"{name}.orders"
        self.report_path = station.folder / f"{name}.json"
        self.orders = "; ".join([f"fixture fixtures/{fixture}.ini", f"orders {self.inbox.name}",
                                 f"report {self.report_path.name}", *orders])

    def order(self, *orders):
        """Gives orders to a running program. They are obeyed at its next USB call."""
        assert not self.inbox.exists(), "the last orders are still waiting"
        draft = self.inbox.with_suffix(".draft")
        draft.write_text("\n".join(orders))
        draft.rename(self.inbox)

    def report(self):
        """The truth as it was when the program ended, or at the last `report` order."""
        return json.loads(self.report_path.read_text())

    def assert_left_safe(self):
        report = self.report()
        assert report["violation"] is None
        assert not report["powered"]
        assert not report["back_fed"]
        assert report["open_handles"] == 0
