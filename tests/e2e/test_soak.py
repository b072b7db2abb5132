"""A short slice of each trial of `make soak`."""

import runpy

import pytest
from conftest import PROGRAM, ROOT

SOAK = runpy.run_path(str(ROOT / "tests" / "soak" / "soak.py"))


@pytest.mark.parametrize("trial, count", [("kills", 20), ("shift", 200), ("export", 60)])
def test_nothing_is_lost(tmp_path, trial, count):
    SOAK[trial](SOAK["Shop"](PROGRAM, tmp_path), count)
