"""Starting a new product."""

import csv
import json
import shlex

import pytest

FILES = ["board.ini", "fixture.ini", "leds.csv", "limits.csv"]
LEDS = {"IS31FL3733": 192, "IS31FL3733A": 192, "IS31FL3738": 48, "IS32FL3738": 48,
        "IS31FL3758": 360}


def test_every_part_is_tried_here(station):
    refusal = station.run("init", "--part", "other", "lamp", code=2).stderr
    assert refusal.split("choices are ")[1].strip().split(", ") == list(LEDS)
    assert not (station.folder / "lamp").exists()


@pytest.mark.parametrize("part", LEDS)
def test_the_files_check_clean_pass_a_good_board_and_fail_a_bad_one(station, part):
    station.run("init", "--part", part.lower(), "fixtures/lamp")
    checked = json.loads(station.run("check", "--fixture=fixtures/lamp/fixture.ini",
                                     "--json").stdout)
    assert checked["warnings"] == []
    assert (checked["plan"]["board"], checked["plan"]["leds"]) == ("lamp", LEDS[part])
    station.test("SN2", "--fault=weak:U1:3:5", fixture="lamp/fixture", verdict="FAIL")
    station.edit("fixtures/lamp/board.ini", "open_short, current", "open_short, current, breath")
    station.test("SN1", fixture="lamp/fixture")

    with open(station.folder / "fixtures/lamp/limits.csv") as file:
        limits = list(csv.DictReader(line for line in file if not line.startswith("#")))
    assert all(limit["note"].startswith(("datasheet", "assumed")) for limit in limits)


@pytest.mark.parametrize("folder", ["lamp/", "-it's a ; lamp"])
def test_the_commands_that_it_suggests_work(station, folder):
    said = station.run("init", "--part", "IS31FL3738", "--", folder).stdout
    check, test = said.split("hardware:\n")[1].splitlines()
    station.run(*shlex.split(check)[1:])
    assert station.run(*shlex.split(test)[1:]).stdout.startswith("PASS")


@pytest.mark.parametrize("folder, name", [
    ("products/2027/lamp", "lamp"), ("Lampe grün", "Lampe grün"), ("a ; b", "product"),
])
def test_it_makes_the_folder_and_names_the_product_after_it(station, folder, name):
    assert f'"{name}"' in station.run("init", "--part=IS31FL3738", folder).stdout
    checked = station.run("check", f"--fixture={folder}/fixture.ini", "--json").stdout
    assert json.loads(checked)["plan"]["board"] == name


@pytest.mark.parametrize("name", FILES)
def test_it_overwrites_nothing_and_leaves_no_half_set(station, name):
    folder = station.folder / "lamp"
    folder.mkdir()
    (folder / name).write_text("mine")
    assert f"lamp/{name} exists" in station.run("init", "--part=IS31FL3733", "lamp", code=2).stderr
    assert {path.name: path.read_text() for path in folder.iterdir()} == {name: "mine"}


@pytest.mark.parametrize("folder", ["limits/reference.csv/a", "limits/reference.csv", ""])
def test_a_folder_that_cannot_be_is_named(station, folder):
    assert f"cannot make {folder}" in station.run("init", "--part=IS31FL3733", folder,
                                                  code=2).stderr
