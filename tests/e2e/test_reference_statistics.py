"""The published figures in $REFERENCE/statistics, from `study capability` and `study gauge`."""

import csv
import json
import os
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(not os.environ.get("REFERENCE"), reason="REFERENCE is not set")

RINGS = "capability --column diameter_mm --subgroup sample --where phase=1"
SMALL = "capability --subgroup sample --low 9.9 --high 10.1"
VISCOSITY = "capability --column viscosity --where phase=1"
CASES = {
    ("pistonrings", "xbar_r"): RINGS,
    ("pistonrings", "overall"): RINGS,
    ("pistonrings", "spec_73.95_74.05"): f"{RINGS} --low 73.95 --high 74.05",
    ("pistonrings", "spec_73.99_74.01"): f"{RINGS} --low 73.99 --high 74.01",
    ("pistonrings", "spec_73.99_74.10"): f"{RINGS} --low 73.99 --high 74.10",
    ("capability_small", "within"): SMALL,
    ("capability_small", "overall"): SMALL,
    ("viscosity", "individuals"): VISCOSITY,
    ("viscosity", "without_batch_4"): VISCOSITY,
    ("grr_sixsigma", "anova"): "gauge --low 0.7 --high 0.8",
    ("grr_houf_berman", "anova"): "gauge",
}
NOT_OFFERED = {"cpm", "r_lcl", "r_ucl"}
KEYS = {"rbar": "mean_range", "sigma": "sigma_within", "sd": "sigma_overall",
        "cpk_lo95": "cpk_low95", "cpk_hi95": "cpk_high95", "pct_tolerance": "percent_tolerance"}
SOURCES = {"appr": "appraiser", "inter": "interaction", "ev": "repeatability",
           "av": "reproducibility", "pv": "part", "tv": "total"}
MEMBERS = {"": "sigma", "var": "variance", "pct": "percent_study",
           "contrib": "percent_contribution"}


def figure(result, name):
    if KEYS.get(name, name) in result:
        return result[KEYS.get(name, name)]
    kind, _, source = name.rpartition("_")
    if source in ("below", "above"):
        return 100 * result[source] / result["n"]
    source = SOURCES.get(source, source)
    if kind in MEMBERS:
        return result["components"][source][MEMBERS[kind]]
    return result["anova"][source][kind]


@pytest.mark.parametrize("dataset, case", CASES)
def test_published_figures(station, dataset, case):
    folder = Path(os.environ["REFERENCE"], "statistics").resolve()
    lines = (folder / f"{dataset}.csv").read_text().splitlines(keepends=True)
    if case == "without_batch_4":
        del lines[4]
    (station.folder / "data.csv").write_text("".join(lines))
    kind, *options = CASES[dataset, case].split()
    result = json.loads(station.run("study", kind, "data.csv", "--json", *options).stdout)
    with open(folder / "expected.csv") as file:
        rows = [row for row in csv.DictReader(file) if row["figure"] not in NOT_OFFERED
                and (row["dataset"], row["case"]) == (dataset, case)]
    assert rows
    for row in rows:
        expected = float(row["expected"])
        # JSON keeps nine significant digits.
        tolerance = max(float(row["tolerance"]), 5e-9 * expected)
        assert abs(figure(result, row["figure"]) - expected) <= tolerance, row
