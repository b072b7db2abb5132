"""Help, `check`, and input that is refused before anything starts."""

import json
import re
import shlex

import pytest

REFERENCE = "--fixture fixtures/reference.ini"
SIMULATED = f"{REFERENCE} --simulate"


def test_the_example_in_each_commands_help_works(station):
    assert {"test", "line", "simulate"} < set(station.commands())
    station.test("CAL0001", fixture="calibrated")
    for command in station.commands():
        example = station.run(command, "--help").stdout.split("Example:\n")[1]
        program, *words = shlex.split(example)
        assert (program, words[0]) == ("ledstation", command)
        if command == "serve":  # which never ends by itself
            assert station.start(*words, "--port=0").stdout.readline().startswith(b"http://")
        elif command != "sync":  # which names a server; test_sync.py brings its own
            station.run(*words)


@pytest.mark.parametrize("kind, takes, refuses", [
    ("capability", "--subgroup", "--by"), ("gauge", "--by", "--fault"),
    ("limits", "--from", "--measure"), ("deghost", "--fault", "--column")])
def test_the_help_of_a_study_has_its_own_options_and_example(station, kind, takes, refuses):
    said = station.run("study", kind, "--help").stdout
    options, example = said.split("Options:\n")[1].split("Example:\n")
    assert said.startswith(f"Usage: ledstation study {kind} ")
    assert takes in options.split() and refuses not in options.split()
    assert said == station.run("help", "study", kind).stdout

    rows = [f"{part},{who},{part}.{trial}" for part in "123" for who in "AB" for trial in "12"]
    (station.folder / "readings.csv").write_text("\n".join(["part,appraiser,value", *rows]))
    (station.folder / "new.csv").symlink_to("limits/reference.csv")
    station.test("SN1")
    words = shlex.split(example)[1:]
    assert words[:2] == ["study", kind]
    station.run(*words)


def test_version(station):
    assert re.fullmatch(r"ledstation \d+\.\d+\.\d+\n", station.run("--version").stdout)


def test_options_may_come_before_the_command(station):
    station.run(*station.simulated("bench"), "--lot=L7", "test", "--operator", "OP-17", "SN1",
                "--station", "north")
    assert station.query("SELECT operator, lot, station FROM runs") == [("OP-17", "L7", "north")]


@pytest.mark.parametrize("words, cause", [
    ("", "Usage:"),
    ("tset SN1", "did you mean test?"),
    (f"test {SIMULATED}", "needs a SERIAL"),
    (f"test SN1 SN2 {SIMULATED}", '"SN2" is one too many'),
    ("test SN1 --simulate", "needs --fixture FILE"),
    (f"test SN1 {REFERENCE} --simulat", "did you mean --simulate?"),
    (f"test SN1 {SIMULATED} --by lot", "it belongs to study, export"),
    (f"test SN1 {REFERENCE} --seed 1", "--seed needs --simulate"),
    (f"line {REFERENCE} --fault open:U1:3:5", "--fault needs --simulate"),
    (f"test SN1 {SIMULATED} --seed many", "whole number"),
    (f"test SN1 {SIMULATED} --fault opne:U1:3:5", "opne"),
    (f"line {SIMULATED} --fault open:U9:3:5", "U9"),
    (f"line {SIMULATED} --fault open:U1:13:5@SN1", "13"),
    (f"line {SIMULATED} --fault open:U1:3:5@", "serial is empty"),
    (f"test SN1 {SIMULATED} --operator 'OP\n17'", "control characters"),
    (f"test SN1 {SIMULATED} -o missing/out.txt", "cannot write missing/out.txt"),
    (f"test SN1 {SIMULATED} -o ./runs.db", "would overwrite the database"),
    (f"test '' {SIMULATED}", "serial is empty"),
    ("test SN1 --fixture fixtures/keyboard.ini --simulate", "^KB[0-9]{6}$"),
    ("test SN1 --fixture absent.ini --simulate", "absent.ini"),
    ("report SN1", "no database"),
    ("export yeild", "yield"),
    ("export runs --from 1/2/2026", "month may come first: write YYYY-MM-DD, 2026-02-01 or"),
    ("report --to 03.04.2026", "ambiguous"),
    ("export runs --to 2026-02-30", "not a day of the calendar"),
])
def test_bad_usage_is_exit_2_and_makes_no_database(station, words, cause):
    done = station.run(*shlex.split(words), code=2, scans=b"SN1\n")
    assert cause in done.stderr
    assert done.stdout == ""
    assert not station.db.exists()


@pytest.mark.parametrize("command", ["check", "test SN1", "line"])
@pytest.mark.parametrize("file, old, new, cause", [
    ("fixtures/reference.ini", "shunt =", "shnut =", "did you mean shunt?"),
    ("limits/reference.csv", "led_current,,,,88,112", "led_current,,,,99.99,100.01", "led_current"),
])
def test_a_mistake_in_a_file_is_named_with_its_line(station, command, file, old, new, cause):
    line = (station.folder / file).read_text().split(old)[0].count("\n") + 1
    station.edit(file, old, new)
    done = station.run(*shlex.split(f"{command} {SIMULATED}"), code=2, scans=b"SN1\n")
    assert any(f"{file.split('/')[1]}:{line}: " in said and cause in said
               for said in done.stderr.splitlines())
    assert done.stdout == ""
    assert not station.db.exists()


def test_check_prints_the_plan(station):
    plan = station.run("check", *REFERENCE.split()).stdout
    for fact in ("FT2232H channel B", "board:5", "INA228 at 0x40", "IS31FL3733 at 0x50",
                 "192 LEDs", "power, open_short, current", "88 to 112 %", "Notes"):
        assert fact in plan
    assert not station.db.exists()


def test_check_as_json(station):
    checked = json.loads(station.run("check", *REFERENCE.split(), "--json").stdout)
    assert checked["ok"] and checked["mistakes"] == []
    readings = {limit["measure"]: limit["readings"] for limit in checked["plan"]["limits"]}
    assert (readings["led_current"], readings["chip_current"]) == (192, 1)

    checked = json.loads(station.run("check", "--fixture=absent\udcff", "--json", code=2).stdout)
    assert (checked["ok"], checked["plan"]) == (False, None)
    assert "absent" in checked["mistakes"][0]
