-- The tables are the station's own. Queries belong on the views at the end.

-- One row, set when the file is made.
CREATE TABLE origin (simulated INTEGER NOT NULL);

-- What was tested and against what: written once for all the runs that share it.

CREATE TABLE plan_version (
    id INTEGER PRIMARY KEY,
    digest INTEGER NOT NULL UNIQUE,
    board TEXT NOT NULL,
    fixture TEXT NOT NULL,
    software_version TEXT NOT NULL,
    limits_version TEXT NOT NULL
);

CREATE TABLE file_version (
    version TEXT PRIMARY KEY,
    bytes BLOB NOT NULL
);

CREATE TABLE plan_file (
    plan_id INTEGER NOT NULL,
    role TEXT NOT NULL,
    name TEXT NOT NULL,
    version TEXT NOT NULL,
    PRIMARY KEY (plan_id, role)
) WITHOUT ROWID;

CREATE TABLE plan_step (
    plan_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    step TEXT NOT NULL,
    PRIMARY KEY (plan_id, position)
) WITHOUT ROWID;

CREATE TABLE plan_chip (
    plan_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    chip TEXT NOT NULL,
    part TEXT,
    sw_count INTEGER NOT NULL,
    cs_count INTEGER NOT NULL,
    PRIMARY KEY (plan_id, position)
) WITHOUT ROWID;

CREATE TABLE plan_led (
    plan_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    chip TEXT NOT NULL,
    sw INTEGER NOT NULL,
    cs INTEGER NOT NULL,
    led TEXT,
    colour TEXT,
    zone TEXT,
    x REAL,
    y REAL,
    PRIMARY KEY (plan_id, position)
) WITHOUT ROWID;

CREATE TABLE plan_check (
    plan_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    step TEXT NOT NULL,
    measure TEXT NOT NULL,
    led_position INTEGER,
    chip TEXT,
    sw INTEGER,
    colour TEXT,
    engine INTEGER,
    unit TEXT NOT NULL,
    low REAL,
    high REAL,
    warn_low REAL,
    warn_high REAL,
    series INTEGER NOT NULL, -- see db/series.h
    PRIMARY KEY (plan_id, position)
) WITHOUT ROWID;

-- What each run found.

CREATE TABLE run_row (
    id INTEGER PRIMARY KEY,
    run TEXT NOT NULL UNIQUE,
    plan_id INTEGER NOT NULL,
    serial TEXT NOT NULL,
    board TEXT NOT NULL,
    attempt INTEGER NOT NULL,
    kind TEXT NOT NULL,
    station TEXT,
    operator TEXT,
    lot TEXT,
    started_ms INTEGER NOT NULL,
    -- The rest is NULL until the run has finished.
    verdict TEXT CHECK (verdict IN ('PASS', 'FAIL', 'ERROR', 'ABORTED')),
    reason TEXT,
    marginal INTEGER,
    duration_ms INTEGER,
    stop_step TEXT,
    stop_reason TEXT,
    first_led_row INTEGER,
    UNIQUE (serial, board, attempt)
);
CREATE INDEX run_by_time ON run_row (started_ms);
-- Small, so that yield can ask cheaply of every board whether it was tested again.
CREATE INDEX run_retests ON run_row (serial, board, attempt) WHERE attempt > 1;
CREATE INDEX run_unfinished ON run_row (id) WHERE verdict IS NULL;

-- Nearly all of the file. A run's rows are first_led_row + plan_led.position: such a key is short,
-- and always appends, which leaves the pages full. db/packed.h describes the packed columns.
CREATE TABLE led_row (
    id INTEGER PRIMARY KEY,
    state INTEGER NOT NULL,
    current_ma INTEGER,
    light_lux INTEGER,
    led_current INTEGER,
    led_mismatch INTEGER,
    led_light INTEGER,
    calibrated_current INTEGER,
    calibrated_light INTEGER
);

-- The readings that have no column in led_row, by plan_check.position.
CREATE TABLE reading (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    packed INTEGER NOT NULL,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;

-- A calibrated chip's GCC for CS1, CS2 and CS3, low byte first. Each PWM is in led_row.state.
CREATE TABLE chip_setting (
    run_id INTEGER NOT NULL,
    chip TEXT NOT NULL,
    gcc INTEGER NOT NULL,
    PRIMARY KEY (run_id, chip)
) WITHOUT ROWID;

-- Each series' finite readings, less those of open and shorted LEDs. One reading has only a mean.
CREATE TABLE series_summary (
    run_id INTEGER NOT NULL,
    series INTEGER NOT NULL,
    count INTEGER NOT NULL,
    failed INTEGER NOT NULL,
    mean REAL NOT NULL,
    squares REAL,
    least REAL,
    most REAL,
    PRIMARY KEY (run_id, series)
) WITHOUT ROWID;

CREATE TABLE finding (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    cause TEXT NOT NULL,
    chip TEXT,
    sw INTEGER,
    cs INTEGER,
    advisory INTEGER NOT NULL,
    text TEXT NOT NULL,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;

CREATE TABLE step_time (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    duration_ms INTEGER NOT NULL,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;

CREATE TABLE attachment (
    run_id INTEGER NOT NULL,
    position INTEGER NOT NULL,
    name TEXT NOT NULL,
    chip TEXT,
    bytes BLOB NOT NULL,
    PRIMARY KEY (run_id, position)
) WITHOUT ROWID;

-- What was done to a board after that run, which was its latest at the time.
CREATE TABLE repair_row (
    id INTEGER PRIMARY KEY,
    run_id INTEGER NOT NULL,
    noted_ms INTEGER NOT NULL,
    operator TEXT,
    note TEXT NOT NULL
);
CREATE INDEX repair_by_run ON repair_row (run_id);

-- Keys to the packed columns, since SQLite may have been built without pow().

CREATE TABLE scale (code INTEGER PRIMARY KEY, divisor REAL NOT NULL);
INSERT INTO scale VALUES
    (0, 1e0), (1, 1e1), (2, 1e2), (3, 1e3), (4, 1e4), (5, 1e5), (6, 1e6), (7, 1e7),
    (8, 1e8), (9, 1e9), (10, 1e10), (11, 1e11), (12, 1e12), (13, 1e13), (14, 1e14);

CREATE TABLE outcome (
    code INTEGER PRIMARY KEY,
    verdict TEXT NOT NULL,
    marginal INTEGER NOT NULL,
    too_close INTEGER NOT NULL
);
INSERT INTO outcome VALUES
    (1, 'PASS', 0, 0), (2, 'PASS', 1, 0), (3, 'FAIL', 0, 0), (4, 'FAIL', 0, 1);

-- The views. CROSS JOIN makes SQLite start from the run, where the indexes are.

CREATE VIEW runs AS
SELECT r.run, r.serial, r.board, p.fixture, r.station, r.operator, r.lot, r.kind, r.attempt,
    strftime('%Y-%m-%dT%H:%M:%fZ', r.started_ms / 1000.0, 'unixepoch') AS started_at,
    r.duration_ms / 1000.0 AS seconds,
    r.verdict, r.reason, p.software_version, p.limits_version, r.marginal,
    r.stop_step, r.stop_reason,
    (SELECT simulated FROM origin) AS simulated
FROM run_row r
CROSS JOIN plan_version p ON p.id = r.plan_id;

CREATE VIEW led_results AS
SELECT r.run, r.serial, p.chip, p.sw, p.cs, p.led, p.colour,
    CASE WHEN l.state & 8 THEN (l.state >> 4) & 1 END AS open,
    CASE WHEN l.state & 8 THEN (l.state >> 5) & 1 END AS short,
    (l.current_ma >> 4) * 1e4
        / (SELECT divisor FROM scale WHERE code = l.current_ma & 15) AS current_ma,
    (l.light_lux >> 4) * 1e4
        / (SELECT divisor FROM scale WHERE code = l.light_lux & 15) AS light_lux,
    o.verdict, o.marginal
FROM run_row r
CROSS JOIN plan_led p ON p.plan_id = r.plan_id
LEFT JOIN led_row l ON l.id = r.first_led_row + p.position
LEFT JOIN outcome o ON o.code = l.state & 7
WHERE r.verdict IS NOT NULL;

CREATE VIEW measurements AS
SELECT m.run, m.serial, m.step, m.measure, m.chip, m.sw, m.cs, m.colour, m.engine,
    (m.packed >> 15) * 1e4 / s.divisor AS value,
    m.unit, m.low, m.high,
    nullif((m.packed >> 7) & 255, 255) * 1e4 / s.divisor AS uncertainty,
    o.verdict, o.marginal, o.too_close, m.warn_low, m.warn_high, m.led
FROM (
    SELECT r.run, r.serial, c.*, p.cs, p.led,
        CASE c.measure
            WHEN 'led_current' THEN l.led_current
            WHEN 'led_mismatch' THEN l.led_mismatch
            WHEN 'led_light' THEN l.led_light
            WHEN 'calibrated_current' THEN l.calibrated_current
            WHEN 'calibrated_light' THEN l.calibrated_light
            ELSE (SELECT packed FROM reading WHERE run_id = r.id AND position = c.position)
        END AS packed
    FROM run_row r
    CROSS JOIN plan_check c ON c.plan_id = r.plan_id
    LEFT JOIN plan_led p ON p.plan_id = r.plan_id AND p.position = c.led_position
    LEFT JOIN led_row l ON l.id = r.first_led_row + c.led_position
) m
CROSS JOIN outcome o ON o.code = m.packed & 7
LEFT JOIN scale s ON s.code = (m.packed >> 3) & 15;

CREATE VIEW calibrations AS
SELECT r.run, r.serial, p.chip, p.sw, p.cs, p.led, p.colour,
    (c.gcc >> 8 * ((p.cs - 1) % 3)) & 255 AS gcc, (l.state >> 6) & 255 AS pwm,
    iif(l.calibrated_light IS NULL, 'current', 'light') AS equalised,
    36 + ((l.state >> 14) & 511) / 4.0 AS before_percent,
    (ifnull(l.calibrated_light, l.calibrated_current) >> 15) * 1e4 / s.divisor AS after_percent,
    r.verdict AS run_verdict
FROM run_row r
CROSS JOIN plan_led p ON p.plan_id = r.plan_id
CROSS JOIN chip_setting c ON c.run_id = r.id AND c.chip = p.chip
CROSS JOIN led_row l ON l.id = r.first_led_row + p.position
LEFT JOIN scale s ON s.code = (ifnull(l.calibrated_light, l.calibrated_current) >> 3) & 15;

CREATE VIEW findings AS
SELECT r.run, r.serial, f.cause, f.chip, f.sw, f.cs, f.text, f.advisory, f.position + 1 AS rank
FROM run_row r
CROSS JOIN finding f ON f.run_id = r.id;

CREATE VIEW repairs AS
SELECT r.run, r.serial, r.board, r.attempt,
    strftime('%Y-%m-%dT%H:%M:%fZ', n.noted_ms / 1000.0, 'unixepoch') AS noted_at,
    n.operator, n.note
FROM run_row r
CROSS JOIN repair_row n ON n.run_id = r.id;

CREATE VIEW step_times AS
SELECT r.run, r.serial, p.step, t.duration_ms / 1000.0 AS seconds
FROM run_row r
CROSS JOIN plan_step p ON p.plan_id = r.plan_id
LEFT JOIN step_time t ON t.run_id = r.id AND t.position = p.position
WHERE r.verdict IS NOT NULL;

CREATE VIEW attachments AS
SELECT r.run, r.serial, a.name, a.chip, hex(a.bytes) AS hex
FROM run_row r
CROSS JOIN attachment a ON a.run_id = r.id;

CREATE VIEW run_files AS
SELECT r.run, r.serial, p.role, p.name, p.version, f.bytes
FROM run_row r
CROSS JOIN plan_file p ON p.plan_id = r.plan_id
CROSS JOIN file_version f ON f.version = p.version;
