"""Stored data lasts: a database of each schema version opens with all that it held."""

import json
from collections import Counter

import pytest
from samples import NEWEST, manifest_path, migration_hashes, read_views, unpack

each_version = pytest.mark.parametrize("version", range(1, NEWEST + 1))


@each_version
def test_no_migration_is_added_or_changed_without_its_sample(version):
    remake = f"run: make && python3 tests/e2e/samples.py {version}"
    assert manifest_path(version).exists(), f"Schema {version} has no sample; {remake}"
    manifest = json.loads(manifest_path(version).read_text())
    assert manifest["migrations"] == migration_hashes(version), (
        f"A migration has changed since sample {version} was made. If it has been released, undo "
        f"that and add a new one. If not, {remake}")
    assert all(manifest["rows"].values()), f"Give every view a row in samples.fill(), and {remake}"


@each_version
def test_it_opens_whole_and_takes_new_runs(station, version):
    unpack(version, station.db)
    before = read_views(station.db)
    counts = json.loads(manifest_path(version).read_text())["rows"]
    assert {name: len(rows) for name, (_, rows) in before.items()} == counts

    assert len(station.export("runs")) == counts["runs"]
    assert station.query("PRAGMA user_version") == [(NEWEST,)]
    assert station.query("PRAGMA integrity_check") == [("ok",)]
    for name, (columns, rows) in before.items():
        assert Counter(station.query(f"SELECT {', '.join(columns)} FROM {name}")) == Counter(rows)

    backups = list(station.folder.glob("runs.db*.bak*"))
    if version == NEWEST:
        assert backups == []
    else:
        assert [path.name for path in backups] == [f"runs.db.v{version}.bak"]
        assert read_views(backups[0]) == before

    assert "D37 replaced" in station.run("report", "B1").stdout
    assert station.test("B1", fixture="bench")["attempt"] == 3


def test_no_upgrade_without_a_backup(station):
    unpack(1, station.db)
    before = station.db.read_bytes()
    (station.folder / "runs.db.v1.bak").mkdir()
    assert "cannot back up" in station.run("export", "runs", code=2).stderr
    assert station.db.read_bytes() == before


@each_version
@pytest.mark.parametrize("offset, scribble, cause", [
    (60, (NEWEST + 1).to_bytes(4, "big"), "newer ledstation"),
    (68, b"GPKG", "not a ledstation database"),
    (-4096, b"not what SQLite wrote", "is damaged"),
])
def test_a_newer_foreign_or_damaged_one_is_refused_untouched(station, version, offset, scribble,
                                                             cause):
    unpack(version, station.db)
    spoilt = bytearray(station.db.read_bytes())
    spoilt[offset:offset + len(scribble)] = scribble
    station.db.write_bytes(spoilt)
    for words in (["test", "B2", *station.simulated("bench")], ["export", "runs"],
                  ["backup", "copy.db"], ["sync", f"host={station.folder}"]):
        assert cause in station.run(*words, code=2).stderr
    assert station.db.read_bytes() == spoilt
    assert [path.name for path in station.folder.glob("*.db*")] == ["runs.db"]
