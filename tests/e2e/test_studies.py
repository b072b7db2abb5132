"""study capability, gauge and limits, and the history that simulate makes up."""

import json
import os
import re
import signal
import statistics

import pytest
from conftest import faults, wait_until

HEADER = "part,appraiser,trial,value\n"
CROSSED = [f"{part},{appraiser},{trial},{10 * part + bias + trial / 10}\n" for part in (1, 2, 3)
           for bias, appraiser in enumerate("AB") for trial in (1, 2)]


def study(station, *words):
    return json.loads(station.run("study", *words, "--json").stdout)


def write(station, text):
    (station.folder / "data.csv").write_text(text)
    return "data.csv"


def test_capability_of_a_baseline_saved_with_decimal_commas(station):
    path = write(station, "Mass;Batch;Phase\n9,5;a;1\n11;b;1\n10,5;a;1\n9;b;1\nlost;c;2\n")
    words = ["capability", path, "--column", "mass", "--subgroup", "batch", "--where", "phase=1",
             "--low", "-2", "--high", "13"]
    result = study(station, *words)
    assert (result["n"], result["subgroups"], result["mean"]) == (4, 2, 10)
    assert result["cpk"] == pytest.approx(1.128 / 1.5)
    assert result["ucl"] == pytest.approx(10 + 3 * 1.5 / 1.128 / 2 ** 0.5)
    text = station.run("study", *words).stdout
    assert "mean subgroup range" in text and "not capable" in text


def test_capability_names_the_line_beyond_the_control_limits(station):
    path = write(station, "value\n" + "1\n2\n" * 10 + "9\n")
    assert "1 of 21 beyond: line 22" in station.run("study", "capability", path).stdout


def test_gauge_does_not_depend_on_the_order_of_rows(station):
    ordered = study(station, "gauge", write(station, HEADER + "".join(CROSSED)))
    assert (ordered["parts"], ordered["appraisers"], ordered["trials"]) == (3, 2, 2)
    assert (ordered["ndc"], ordered["verdict"]) == (19, "good")
    shuffled = CROSSED[1::2] + CROSSED[-2::-2]
    assert study(station, "gauge", write(station, HEADER + "".join(shuffled))) == ordered
    assert study(station, "gauge", "data.csv", "--low", 0, "--high", 10)["verdict"] == "unfit"


@pytest.mark.parametrize("rows, words, message", [
    (CROSSED[1:], "gauge", "part 1 by appraiser A has 1 reading, where others have 2"),
    (CROSSED[:-2], "gauge", "part 3 by appraiser B has 0 readings"),
    (CROSSED[2:], "gauge", "part 1 by appraiser A has 0 readings"),
    (CROSSED + ["2,B,3,21\n"], "gauge", "part 2 by appraiser B has 3 readings"),
    (CROSSED + CROSSED, "gauge", "has trial 1 twice, on lines 2 and 14"),
    (CROSSED[::2], "gauge", "not replicated"),
    (CROSSED[:4], "gauge", "only part 1"),
    (CROSSED + ["4,A,1,n/a\n"], "gauge", 'data.csv:14: value: "n/a"'),
    (CROSSED + ["4,,1,7\n"], "gauge", "data.csv:14: appraiser is empty"),
    (CROSSED, "gauge --by operator", "--by is for stored runs"),
    (CROSSED, "capability --column width", "width"),
    (CROSSED, "capability --where part=9", "no row has part=9"),
    (CROSSED, "capability --where part", "COLUMN=VALUE"),
    (CROSSED, "capability --low 5 --high 5", "must be below"),
    (CROSSED * 5, "capability --subgroup trial", "subgroup 1 has 30 readings"),
    (CROSSED[:1], "capability", "at least 2"),
])
def test_bad_data_is_refused(station, rows, words, message):
    done = station.run("study", *words.split(), write(station, HEADER + "".join(rows)), code=2)
    assert message in done.stderr and not done.stdout


@pytest.fixture
def quick(station):
    """A station whose reference board is only powered and has its currents read."""
    station.edit("fixtures/boards/reference.ini", ", ghosting, breath", "")
    station.edit("fixtures/reference.ini", "name = reference", "name = reference\nmethod = careful")
    return station


def test_studies_of_stored_runs(quick):
    assert quick.test("SN9")
    assert "--kind study" in quick.run("study", "gauge", "--measure=chip_current", code=2).stderr
    for operator in ("OP-1", "OP-2"):
        quick.line(b"SN1\nSN2\n" * 2, "--kind=study", "--operator", operator, fixture="reference")
    assert [row["units"] for row in quick.export("yield", "--by", "all")] == ["1"]

    result = study(quick, "gauge", "--measure", "chip_current", "--by", "operator")
    assert (result["parts"], result["appraisers"], result["trials"]) == (2, 2, 2)
    assert (result["low"], result["high"], result["simulated"]) == (90, 110, True)
    assert study(quick, "gauge", "--measure", "led_current")["parts"] == 2 * 192

    values = [value for value, in quick.query(
        "SELECT value FROM measurements WHERE measure = 'led_current' AND led = 'D37'"
        " AND serial != 'SN9'")]
    for led in ("d37", "U1:3:5"):
        result = study(quick, "capability", "--measure", "led_current", "--led", led)
        assert result["n"] == 8
        assert result["sigma_overall"] == pytest.approx(statistics.stdev(values))


def test_studies_leave_out_an_led_that_was_ever_open_or_shorted(quick):
    always = "short:U1:2:2@SN2"
    for planted in (faults(always, "open:U1:3:5@SN1"), faults(always)):
        quick.line(b"SN1\nSN2\n", "--kind=study", *planted, fixture="reference")
    result = study(quick, "capability", "--measure=led_current")
    assert (result["n"], result["below"], result["above"]) == (4 * 191, 0, 0)
    assert study(quick, "gauge", "--measure=led_current")["parts"] == 2 * 191
    done = quick.run("study", "capability", "--measure=led_current", "--led=D37")
    assert "left out 2 readings" in done.stderr
    done = quick.run("study", "capability", "--measure=led_current", "--led=D37", "--serial=SN1",
                     code=2)
    assert "open or shorted" in done.stderr
    done = quick.run("study", "capability", "--measure=chip_current", "--json")
    assert (json.loads(done.stdout)["n"], done.stderr) == (4, "")


def new_limits(station, old, new):
    text = (station.folder / "limits/reference.csv").read_text()
    assert old in text
    return write(station, text.replace(old, new))


def changes(result):
    return {key: [(run["serial"], run["attempt"]) for run in runs]
            for key, runs in result.items() if isinstance(runs, list) and runs}


def test_other_limits_give_the_verdicts_that_the_station_would(quick):
    planted = faults("leak:2@LEAKY", "leak:2@OPEN", "open:U1:3:5@OPEN", "weak:U1:2:2:0.93@WEAK",
                     "silent:U1@SILENT")
    scans = b"GOOD\nLEAKY\nOPEN\nWEAK\nSILENT\n"
    quick.line(scans, *planted, fixture="reference")
    quick.line(b"LEAKY\n", fixture="reference")
    before = quick.runs()
    assert changes(study(quick, "limits", "limits/reference.csv")) == {}

    path = new_limits(quick, "idle_current,,,,,3,mA,", "led_mismatch,,,D18,94,112,%,\n"
                      "idle_current,,,,,6,mA,")
    (quick.folder / "limits/reference.csv").unlink()
    result = study(quick, "limits", path)
    assert changes(result) == {"would_fail": [("WEAK", 1)], "would_pass": [("LEAKY", 1)]}
    assert (result["before"]["final_pass"], result["after"]["final_pass"]) == (3, 2)
    assert result["before"]["final_yield"] == float(quick.export("yield")[0]["final_yield"])
    assert "led_mismatch of U1 SW2 CS2" in quick.run("study", "limits", path).stdout
    assert study(quick, "limits", path, "--serial", "GOOD")["units"] == 1
    assert quick.runs() == before

    (quick.folder / path).rename(quick.folder / "limits/reference.csv")
    quick.line(scans, *planted, "--db", "again.db", fixture="reference")
    again, = quick.export("yield", "--by", "all", "--db", "again.db")
    assert int(again["first_pass"]) == result["after"]["first_pass"]


def test_limits_say_what_they_cannot_judge(quick):
    quick.edit("fixtures/boards/reference.ini", "max_current", "stop_on_fail = yes\nmax_current")
    quick.line(b"GOOD\nLEAKY\n", *faults("leak:2@LEAKY"), fixture="reference")
    result = study(quick, "limits", new_limits(quick, ",,3,mA", ",,6,mA"))
    assert changes(result) == {"not_taken": [("LEAKY", 1)]}
    assert result["after"] == result["before"]

    path = new_limits(quick, "led_current,,,,88,112,%", "led_current,,,,1,2,mA")
    assert changes(study(quick, "limits", path)) == {"other_unit": [("GOOD", 1)]}

    path = new_limits(quick, "chip_current,", "chip_current,U9")
    assert "data.csv:7:" in quick.run("study", "limits", path, code=2).stderr


def test_a_history_has_the_stories_that_it_announces(quick):
    told = quick.run("simulate", "--boards", 60, "--seed", 1, "--to", "2025-03-09").stderr
    led, count, lot = re.search(r"(D\d+) at .* open on (\d+) boards of lot (\w+)", told).groups()
    assert quick.query("SELECT lot, count(DISTINCT serial) FROM led_results JOIN runs"
                       " USING (run, serial) WHERE open AND led = ?", led) == [(lot, int(count))]
    assert quick.query("SELECT DISTINCT fixture FROM findings JOIN runs USING (run)"
                       " WHERE cause = 'no_response'") == [("reference-3",)]
    assert quick.query("SELECT DISTINCT lot FROM repairs JOIN runs USING (serial) WHERE lot = ?",
                       lot) == [(lot,)]
    days = quick.query("SELECT date(started_at), avg(value), max(high) FROM measurements JOIN runs"
                       " USING (run) WHERE measure = 'chip_current' GROUP BY 1")
    assert [day[0] for day in days] == [f"2025-03-0{day}" for day in range(3, 8)]
    assert days[-1][1] > days[0][1] + 2 and days[-1][2] < days[0][2]
    total, = quick.export("yield", "--by", "all")
    assert total["units"] == "60" and int(total["final_pass"]) > int(total["first_pass"])


def test_a_history_follows_from_its_seed_on_any_number_of_cores(quick):
    def history(name, seed, **options):
        quick.run("simulate", "--boards", 4, "--seed", seed, "--db", name, **options)
        return [{**row, "run": ""} for row in quick.export("measurements", "--db", name)]

    one_core = {min(os.sched_getaffinity(0))}
    first = history("a.db", 5)
    assert history("b.db", 5, preexec_fn=lambda: os.sched_setaffinity(0, one_core)) == first
    assert history("c.db", 6) != first


def test_simulate_refuses_a_real_database(quick):
    quick.run("simulate", "--boards", 1)
    with quick.connect() as connection, connection:
        connection.execute("UPDATE origin SET simulated = 0")
    before = quick.runs()
    assert "holds real runs" in quick.run("simulate", "--boards", 1, code=2).stderr
    assert quick.runs() == before


def test_simulate_shows_progress_and_stops_whole(quick, terminal):
    process = quick.start("simulate", "--boards", 5000, **terminal.streams)
    terminal.expect("0 %")
    process.send_signal(signal.SIGINT)
    wait_until(lambda: terminal.shows("stopped by SIGINT"))
    assert process.wait() == 4
    assert quick.runs() and all(verdict for _, verdict in quick.runs())
