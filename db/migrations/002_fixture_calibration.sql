-- What has been learnt of each fixture. Rows are only ever added: the latest of a subject holds.

CREATE TABLE trim_row (
    id INTEGER PRIMARY KEY,
    fixture TEXT NOT NULL,
    kind TEXT NOT NULL,
    subject TEXT NOT NULL,
    hardware TEXT NOT NULL,
    reference TEXT NOT NULL,
    station TEXT,
    operator TEXT,
    learnt_ms INTEGER NOT NULL,
    gain REAL,
    uncertainty REAL,
    mixes INTEGER NOT NULL -- of a colour: it is fit for a white point
);
CREATE INDEX trim_by_subject ON trim_row (fixture, kind, subject);

CREATE TABLE trim_position (
    trim_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    chip TEXT NOT NULL,
    sw INTEGER NOT NULL,
    cs INTEGER NOT NULL,
    colour TEXT,
    zone TEXT,
    x REAL,
    y REAL,
    gain REAL NOT NULL,
    PRIMARY KEY (trim_id, position)
) WITHOUT ROWID;

CREATE TABLE trim_matrix (
    trim_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    from_x REAL NOT NULL,
    from_y REAL NOT NULL,
    from_z REAL NOT NULL,
    PRIMARY KEY (trim_id, position)
) WITHOUT ROWID;

CREATE TABLE run_trim (
    run_id INTEGER NOT NULL,
    trim_id INTEGER NOT NULL,
    PRIMARY KEY (run_id, trim_id)
) WITHOUT ROWID;

CREATE VIEW fixture_calibrations AS
SELECT id AS calibration, fixture, kind, subject,
    strftime('%Y-%m-%dT%H:%M:%fZ', learnt_ms / 1000.0, 'unixepoch') AS learnt_at,
    station, operator, hardware, reference, gain, 100 * uncertainty AS uncertainty_percent
FROM trim_row;

CREATE VIEW position_gains AS
SELECT trim_id AS calibration, chip, sw, cs, colour, zone, gain FROM trim_position;

CREATE VIEW colour_corrections AS
SELECT trim_id AS calibration, substr('XYZ', position + 1, 1) AS gives, from_x, from_y, from_z
FROM trim_matrix;

CREATE VIEW run_fixture_calibrations AS
SELECT r.run, r.serial, c.calibration, c.kind, c.subject, c.learnt_at
FROM run_row AS r
CROSS JOIN run_trim AS t ON t.run_id = r.id
CROSS JOIN fixture_calibrations AS c ON c.calibration = t.trim_id;
