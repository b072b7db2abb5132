"""Runs what the README and docs/ show: each ```sh block, and each line that begins with "$ ".

A block that cannot run here says why in its first line, as in "# Needs root". Its options are still
looked up in the program's help. USB is the stand-in's, so no real adapter is touched.
"""

import re
import shutil
import subprocess

import pytest
from conftest import DEADLINE_S, PROGRAM, ROOT, Station
from standin import LIBRARY, plug_in

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
SHOWN = re.compile(r"^ *```sh\n(.*?)^ *```|^\$ ([^\n]*)", re.M | re.S)
OUTSIDE = re.compile(r"\b(sudo|curl|psql|git|systemctl|chromium|ledstation (serve|sync))\b")

# A planted defect must fail its board. A history is cut short, as its length proves nothing here.
LEDSTATION = f"""#!/bin/bash
export LD_LIBRARY_PATH='{LIBRARY.parent}'
case "$1 $* $STANDIN" in
test*--fault* | test*plant*) '{PROGRAM}' "$@"; [ $? = 1 ] ;;
"simulate simulate --boards "*) '{PROGRAM}' simulate --boards 3 "${{@:4}}" ;;
*) exec '{PROGRAM}' "$@" ;;
esac
"""
# test_package.py runs the targets for real.
MAKE = f"""#!/bin/sh
exec env -u MAKEFLAGS '{shutil.which("make")}' -C '{ROOT}' --dry-run "$@"
"""


def blocks(page):
    return [block or line for block, line in SHOWN.findall(page.read_text())]


def is_marked(block):
    return block.lstrip().startswith("# Needs ")


def pages(marked):
    return [pytest.param(page, id=page.name) for page in PAGES
            if any(is_marked(block) == marked for block in blocks(page))]


def reader(folder):
    """One who has built the program and installed it, and keeps the databases where they go."""
    station = Station(folder)
    del station.env["LEDSTATION_DB"]
    station.env["PATH"] = f"{folder}/build:{station.env['PATH']}"
    (folder / "build/tests").mkdir(parents=True)
    (folder / "build/tests/usb").symlink_to(LIBRARY.parent)
    for name, script in (("ledstation", LEDSTATION), ("make", MAKE)):
        (folder / "build" / name).write_text(script)
        (folder / "build" / name).chmod(0o755)
    return station


@pytest.fixture(scope="module")
def history(tmp_path_factory):
    """The keyboard that some pages take to have been tested."""
    station = reader(tmp_path_factory.mktemp("history"))
    station.edit("fixtures/boards/keyboard.ini", "steps = ", "steps = power, open_short ; ")
    plug_in(station, "fixture fixtures/keyboard.ini")
    station.run("test", "KB000123", "--fixture", "fixtures/keyboard.ini")
    return station.folder / ".local"


@pytest.mark.parametrize("page", pages(marked=False))
def test_the_commands_work_in_the_order_shown(page, history, tmp_path):
    station = reader(tmp_path)
    shutil.copytree(history, tmp_path / ".local")
    for block in (block for block in blocks(page) if not is_marked(block)):
        assert not OUTSIDE.search(block), f'begin this with "# Needs ...":\n{block}'
        done = subprocess.run(["bash", "-e", "-o", "pipefail", "-c", block], cwd=tmp_path,
                              env=station.env, stdin=subprocess.DEVNULL, capture_output=True,
                              text=True, errors="replace", timeout=3 * DEADLINE_S)
        assert done.returncode == 0, block + done.stdout[-2000:] + done.stderr


@pytest.mark.parametrize("page", pages(marked=True))
def test_commands_that_cannot_run_here_use_options_that_exist(page, station):
    for block in filter(is_marked, blocks(page)):
        for command, rest in re.findall(r"(?<!-u )\bledstation ([a-z]+)\b(.*)",
                                        block.replace("\\\n", "")):
            known = station.run(command, "--help").stdout.split()
            assert set(re.findall(r" (--[\w-]+)", rest)) <= set(known), block
