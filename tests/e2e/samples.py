"""Makes the sample database of a schema version, in tests/db/samples.

    make && python3 tests/e2e/samples.py [VERSION...]

The default is the newest. A released version's sample must never be made again.
"""

import contextlib
import gzip
import hashlib
import json
import sqlite3
import sys
import tempfile
from pathlib import Path

from conftest import ROOT, Station, faults

SAMPLES = ROOT / "tests/db/samples"
MIGRATIONS = sorted((ROOT / "db/migrations").glob("*.sql"))
NEWEST = len(MIGRATIONS)


def migration_hashes(version):
    return {path.name: hashlib.sha256(path.read_bytes()).hexdigest()
            for path in MIGRATIONS[:version]}


def manifest_path(version):
    return SAMPLES / f"v{version}.json"


def unpack(version, path):
    path.write_bytes(gzip.decompress((SAMPLES / f"v{version}.db.gz").read_bytes()))


def read_views(path):
    """Each view's column names and rows."""
    with contextlib.closing(sqlite3.connect(path)) as db:
        names = db.execute("SELECT name FROM sqlite_master WHERE type = 'view'").fetchall()
        cursors = {name: db.execute(f"SELECT * FROM {name}") for name, in names}
        return {name: ([column[0] for column in cursor.description], cursor.fetchall())
                for name, cursor in cursors.items()}


def fill(station):
    """Something for every view."""
    who = ("--station=north", "--operator=OP-17")
    station.edit("fixtures/boards/keyboard.ini", "current, ghosting, breath, ", "")
    for fixture, *words in (
            ("strip", "--load=100 ohm"), ("strip", "--reference=uniform"),
            ("keyboard", "--known=red:0.690,0.303", "--known=green:0.190,0.720",
             "--known=blue:0.140,0.050")):
        station.run("doctor", *station.simulated(fixture), "--calibrate", *words, *who)
    station.test("S1", *who, "--lot=Los 7 ü", fixture="strip")
    station.test("KB000001", *who, fixture="keyboard")
    station.test("C1", *who, fixture="calibrated")
    station.test("B1", *who, *faults("open:U1:3:5"), fixture="bench", verdict="FAIL")
    station.run("repair", "B1", "--note", "D37 replaced; it's \\ 2 mΩ", "--operator=OP-18")
    station.test("B1", *who, fixture="bench")


def write_sample(version, source, path):
    """Runs that version's migrations, and copies the tables and columns that they make."""
    with contextlib.closing(sqlite3.connect(path, isolation_level=None)) as db:
        for migration in MIGRATIONS[:version]:
            db.executescript(migration.read_text())
        db.execute("ATTACH ? AS source", (str(source),))
        for table, in db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall():
            columns = ", ".join(row[1] for row in db.execute(f"PRAGMA main.table_info({table})"))
            db.execute(f"REPLACE INTO main.{table} SELECT {columns} FROM source.{table}")
        application, = db.execute("PRAGMA source.application_id").fetchone()
        db.executescript(f"DETACH source; PRAGMA application_id = {application};"
                         f"PRAGMA user_version = {version}; PRAGMA journal_mode = WAL")
    rows = {name: len(rows) for name, (_, rows) in read_views(path).items()}
    (SAMPLES / f"v{version}.db.gz").write_bytes(gzip.compress(path.read_bytes(), mtime=0))
    manifest_path(version).write_text(
        json.dumps({"migrations": migration_hashes(version), "rows": rows}, indent=2) + "\n")


def main():
    SAMPLES.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory() as folder:
        station = Station(Path(folder))
        fill(station)
        for version in map(int, sys.argv[1:] or [NEWEST]):
            write_sample(version, station.db, station.folder / f"v{version}.db")


if __name__ == "__main__":
    main()
