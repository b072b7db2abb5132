-- The station's tables (db/migrations), keyed so that rows mean the same on every station.
-- Rows arrive by binary COPY in the order of these columns, so every integer is a bigint.
-- Queries belong on the views.

CREATE TABLE ledstation_origin (version integer NOT NULL, simulated integer NOT NULL);

-- Where the yield views count days. The one table that is for people to change.
CREATE TABLE calendar (
    time_zone text NOT NULL CHECK (timestamptz 'epoch' AT TIME ZONE time_zone IS NOT NULL),
    day_start integer NOT NULL CHECK (day_start BETWEEN 0 AND 23)
);
CREATE UNIQUE INDEX calendar_has_one_row ON calendar ((true));
INSERT INTO calendar VALUES ('UTC', 0);

CREATE TABLE file_version (version text PRIMARY KEY, bytes bytea NOT NULL);

CREATE TABLE plan_version (
    plan bigint PRIMARY KEY, -- the digest of its rows
    board text NOT NULL, fixture text NOT NULL,
    software_version text NOT NULL, limits_version text NOT NULL
);

CREATE TABLE plan_file (
    plan bigint, role text, name text NOT NULL, version text NOT NULL,
    PRIMARY KEY (plan, role)
);

CREATE TABLE plan_step (
    plan bigint, position bigint, step text NOT NULL,
    PRIMARY KEY (plan, position)
);

CREATE TABLE plan_led (
    plan bigint, position bigint,
    chip text NOT NULL, sw bigint NOT NULL, cs bigint NOT NULL, led text, colour text,
    PRIMARY KEY (plan, position)
);

CREATE TABLE plan_check (
    plan bigint, position bigint, step text NOT NULL, measure text NOT NULL,
    led_position bigint, chip text, sw bigint, colour text, engine bigint,
    unit text NOT NULL, low float8, high float8, warn_low float8, warn_high float8,
    PRIMARY KEY (plan, position)
);

CREATE TABLE trim_row (
    trim_key bigint PRIMARY KEY,
    fixture text NOT NULL, kind text NOT NULL, subject text NOT NULL,
    hardware text NOT NULL, reference text NOT NULL, station text, operator text,
    learnt_ms bigint NOT NULL, gain float8, uncertainty float8,
    calibration bigint GENERATED ALWAYS AS IDENTITY
);

CREATE TABLE trim_position (
    trim_key bigint, position bigint, chip text NOT NULL, sw bigint NOT NULL, cs bigint NOT NULL,
    colour text, zone text, gain float8 NOT NULL,
    PRIMARY KEY (trim_key, position)
);

CREATE TABLE trim_matrix (
    trim_key bigint, position bigint,
    from_x float8 NOT NULL, from_y float8 NOT NULL, from_z float8 NOT NULL,
    PRIMARY KEY (trim_key, position)
);

CREATE TABLE run_row (
    run uuid PRIMARY KEY, plan bigint NOT NULL, serial text NOT NULL, board text NOT NULL,
    station_attempt bigint NOT NULL, kind text NOT NULL, station text, operator text, lot text,
    started_ms bigint NOT NULL, verdict text NOT NULL, reason text, marginal bigint,
    duration_ms bigint, -- NULL if its station died
    stop_step text, stop_reason text,
    started_at timestamptz GENERATED ALWAYS AS (to_timestamp(started_ms / 1000.0)) STORED
);
CREATE INDEX run_by_board ON run_row (serial, board, started_ms);
CREATE INDEX run_by_time ON run_row (started_at);

CREATE TABLE run_trim (run uuid, trim_key bigint, PRIMARY KEY (run, trim_key));

CREATE TABLE led_row (
    run uuid, position bigint, state bigint NOT NULL, current_ma bigint, light_lux bigint,
    led_current bigint, led_mismatch bigint, led_light bigint,
    calibrated_current bigint, calibrated_light bigint,
    PRIMARY KEY (run, position)
);

CREATE TABLE reading (
    run uuid, position bigint, packed bigint NOT NULL,
    PRIMARY KEY (run, position)
);

CREATE TABLE chip_setting (run uuid, chip text, gcc bigint NOT NULL, PRIMARY KEY (run, chip));

CREATE TABLE finding (
    run uuid, position bigint, cause text NOT NULL, chip text, sw bigint, cs bigint,
    advisory bigint NOT NULL, text text NOT NULL,
    PRIMARY KEY (run, position)
);

CREATE TABLE step_time (
    run uuid, position bigint, duration_ms bigint NOT NULL,
    PRIMARY KEY (run, position)
);

CREATE TABLE attachment (
    run uuid, position bigint, name text NOT NULL, chip text, bytes bytea NOT NULL,
    PRIMARY KEY (run, position)
);

-- Rows left behind would clash when the run is sent again, and stop its station's sync for good.
-- A foreign key would do this too, but at the price of a look-up for each LED that arrives.
CREATE FUNCTION delete_rows_of_run() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    DELETE FROM run_trim WHERE run = OLD.run;
    DELETE FROM led_row WHERE run = OLD.run;
    DELETE FROM reading WHERE run = OLD.run;
    DELETE FROM chip_setting WHERE run = OLD.run;
    DELETE FROM finding WHERE run = OLD.run;
    DELETE FROM step_time WHERE run = OLD.run;
    DELETE FROM attachment WHERE run = OLD.run;
    RETURN NULL;
END $$;
CREATE TRIGGER run_goes_whole AFTER DELETE ON run_row
FOR EACH ROW EXECUTE FUNCTION delete_rows_of_run();

CREATE TABLE repair_row (
    repair_key bigint PRIMARY KEY, run uuid NOT NULL,
    noted_ms bigint NOT NULL, operator text, note text NOT NULL
);
CREATE INDEX repair_by_run ON repair_row (run);

-- The packed columns: see db/packed.h.

CREATE FUNCTION unpacked(digits bigint, scale_code bigint) RETURNS float8 LANGUAGE sql IMMUTABLE
AS 'SELECT digits * 1e4::float8 / power(10::float8, nullif(scale_code & 15, 15))';

CREATE VIEW outcome (code, verdict, marginal, too_close) AS
VALUES (1, 'PASS', 0, 0), (2, 'PASS', 1, 0), (3, 'FAIL', 0, 0), (4, 'FAIL', 0, 1);

-- The views that a station has too.

CREATE VIEW runs AS
SELECT r.run, r.serial, r.board, p.fixture, r.station, r.operator, r.lot, r.kind,
    (SELECT count(*) FROM run_row e
        WHERE (e.serial, e.board) = (r.serial, r.board)
        AND (e.started_ms, e.station_attempt, e.run) <= (r.started_ms, r.station_attempt, r.run)
    ) AS attempt,
    r.started_at, r.duration_ms / 1000::float8 AS seconds,
    r.verdict, r.reason, p.software_version, p.limits_version, r.marginal,
    r.stop_step, r.stop_reason,
    (SELECT simulated FROM ledstation_origin) AS simulated
FROM run_row r
JOIN plan_version p USING (plan);

CREATE VIEW led_results AS
SELECT r.run, r.serial, p.chip, p.sw, p.cs, p.led, p.colour,
    CASE WHEN l.state & 8 <> 0 THEN (l.state >> 4) & 1 END AS open,
    CASE WHEN l.state & 8 <> 0 THEN (l.state >> 5) & 1 END AS short,
    unpacked(l.current_ma >> 4, l.current_ma) AS current_ma,
    unpacked(l.light_lux >> 4, l.light_lux) AS light_lux,
    o.verdict, o.marginal
FROM run_row r
JOIN plan_led p USING (plan)
LEFT JOIN led_row l USING (run, position)
LEFT JOIN outcome o ON o.code = l.state & 7;

CREATE VIEW measurements AS
SELECT m.run, m.serial, m.step, m.measure, m.chip, m.sw, m.cs, m.colour, m.engine,
    unpacked(m.packed >> 15, m.packed >> 3) AS value,
    m.unit, m.low, m.high,
    unpacked(nullif((m.packed >> 7) & 255, 255), m.packed >> 3) AS uncertainty,
    o.verdict, o.marginal, o.too_close, m.warn_low, m.warn_high, m.led
FROM (
    SELECT r.run, r.serial, c.*, p.cs, p.led,
        CASE c.measure
            WHEN 'led_current' THEN l.led_current
            WHEN 'led_mismatch' THEN l.led_mismatch
            WHEN 'led_light' THEN l.led_light
            WHEN 'calibrated_current' THEN l.calibrated_current
            WHEN 'calibrated_light' THEN l.calibrated_light
            ELSE g.packed
        END AS packed
    FROM run_row r
    JOIN plan_check c ON c.plan = r.plan
    LEFT JOIN plan_led p ON p.plan = c.plan AND p.position = c.led_position
    LEFT JOIN led_row l ON l.run = r.run AND l.position = c.led_position
    LEFT JOIN reading g ON g.run = r.run AND g.position = c.position
) m
JOIN outcome o ON o.code = m.packed & 7;

CREATE VIEW calibrations AS
SELECT r.run, r.serial, p.chip, p.sw, p.cs, p.led, p.colour,
    (c.gcc >> (8 * ((p.cs - 1) % 3))::integer) & 255 AS gcc, (l.state >> 6) & 255 AS pwm,
    CASE WHEN l.calibrated_light IS NULL THEN 'current' ELSE 'light' END AS equalised,
    36 + ((l.state >> 14) & 511) / 4::float8 AS before_percent,
    unpacked(a.packed >> 15, a.packed >> 3) AS after_percent,
    r.verdict AS run_verdict
FROM run_row r
JOIN plan_led p USING (plan)
JOIN chip_setting c USING (run, chip)
JOIN led_row l USING (run, position)
CROSS JOIN LATERAL (SELECT coalesce(l.calibrated_light, l.calibrated_current) AS packed) a;

CREATE VIEW findings AS
SELECT run, r.serial, f.cause, f.chip, f.sw, f.cs, f.text, f.advisory, f.position + 1 AS rank
FROM run_row r
JOIN finding f USING (run);

CREATE VIEW repairs AS
SELECT run, r.serial, r.board, r.attempt, to_timestamp(n.noted_ms / 1000.0) AS noted_at,
    n.operator, n.note
FROM runs r
JOIN repair_row n USING (run);

CREATE VIEW step_times AS
SELECT run, r.serial, p.step, t.duration_ms / 1000::float8 AS seconds
FROM run_row r
JOIN plan_step p USING (plan)
LEFT JOIN step_time t USING (run, position);

CREATE VIEW attachments AS
SELECT run, r.serial, a.name, a.chip, upper(encode(a.bytes, 'hex')) AS hex
FROM run_row r
JOIN attachment a USING (run);

CREATE VIEW run_files AS
SELECT r.run, r.serial, p.role, p.name, version, f.bytes
FROM run_row r
JOIN plan_file p USING (plan)
JOIN file_version f USING (version);

CREATE VIEW fixture_calibrations AS
SELECT calibration, fixture, kind, subject, to_timestamp(learnt_ms / 1000.0) AS learnt_at,
    station, operator, hardware, reference, gain, 100 * uncertainty AS uncertainty_percent
FROM trim_row;

CREATE VIEW position_gains AS
SELECT t.calibration, p.chip, p.sw, p.cs, p.colour, p.zone, p.gain
FROM trim_row t
JOIN trim_position p USING (trim_key);

CREATE VIEW colour_corrections AS
SELECT t.calibration, substr('XYZ', m.position::integer + 1, 1) AS gives,
    m.from_x, m.from_y, m.from_z
FROM trim_row t
JOIN trim_matrix m USING (trim_key);

CREATE VIEW run_fixture_calibrations AS
SELECT run, r.serial, t.calibration, t.kind, t.subject,
    to_timestamp(t.learnt_ms / 1000.0) AS learnt_at
FROM run_row r
JOIN run_trim USING (run)
JOIN trim_row t USING (trim_key);

-- Yield, by the rules of reports/yield.h, over all stations.

CREATE VIEW production_runs AS
SELECT r.run, r.serial, r.board, p.fixture, r.station, r.operator, r.lot, r.started_at,
    (r.started_at AT TIME ZONE c.time_zone - c.day_start * interval '1 hour')::date AS day,
    r.verdict,
    (row_number() OVER history = 1)::integer AS is_first,
    last_value(r.verdict) OVER history AS final_verdict
FROM run_row r
JOIN plan_version p USING (plan)
CROSS JOIN calendar c
WHERE r.kind = 'production'
WINDOW history AS (
    PARTITION BY r.serial, r.board ORDER BY r.started_ms, r.station_attempt, r.run
    ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
);

DO $$
DECLARE
    name text;
    key text;
BEGIN
    FOR name, key IN VALUES
        ('day', 'day'), ('week', 'to_char(day, ''IYYY-"W"IW'')'), ('lot', 'lot'),
        ('fixture', 'fixture'), ('station', 'station'), ('operator', 'operator'), ('board', NULL)
    LOOP
        EXECUTE format($view$
            CREATE VIEW yield_by_%s AS
            SELECT %s board, sum(is_first) AS units, sum(is_first * passed) AS first_pass,
                round(100.0 * sum(is_first * passed) / nullif(sum(is_first), 0), 2)
                    AS first_pass_yield,
                sum(is_first * ends_well) AS final_pass,
                round(100.0 * sum(is_first * ends_well) / nullif(sum(is_first), 0), 2)
                    AS final_yield,
                count(*) AS runs, sum(passed) AS pass,
                count(*) FILTER (WHERE verdict = 'FAIL') AS fail,
                count(*) FILTER (WHERE verdict = 'ERROR') AS error,
                count(*) FILTER (WHERE verdict = 'ABORTED') AS aborted
            FROM production_runs, LATERAL (VALUES
                ((verdict = 'PASS')::integer, (final_verdict = 'PASS')::integer)
            ) AS flags (passed, ends_well)
            GROUP BY %s board
        $view$, name, key || ' AS ' || name || ',', key || ',');
    END LOOP;
END $$;

-- Each board that did not pass at first, under its most telling cause.
CREATE VIEW first_failures AS
SELECT r.run, r.serial, r.board, r.fixture, r.station, r.operator, r.lot, r.started_at, r.day,
    CASE r.verdict
        WHEN 'ERROR' THEN 'station_error'
        WHEN 'ABORTED' THEN 'aborted'
        ELSE coalesce((SELECT cause FROM finding f WHERE f.run = r.run AND advisory = 0
            ORDER BY position LIMIT 1), 'no_finding')
    END AS cause,
    r.verdict, r.final_verdict
FROM production_runs r
WHERE r.is_first = 1 AND r.verdict <> 'PASS';

-- As `export pareto`: a cause that is never the most telling has a row too, with no units.
CREATE VIEW pareto_causes AS
SELECT r.board, found.cause, sum(telling) AS units,
    round(100 * sum(telling) / sum(sum(telling)) OVER product, 2) AS share_percent,
    round(100 * sum(sum(telling)) OVER worst / sum(sum(telling)) OVER product, 2)
        AS cumulative_percent,
    round(100.0 * sum(telling) / y.units, 2) AS yield_loss_percent,
    count(*) AS units_found_on, row_number() OVER worst AS rank
FROM first_failures r
JOIN yield_by_board y USING (board)
CROSS JOIN LATERAL (
    SELECT r.cause
    UNION SELECT f.cause FROM finding f WHERE f.run = r.run AND advisory = 0 AND r.verdict = 'FAIL'
) found
CROSS JOIN LATERAL (VALUES ((found.cause = r.cause)::integer)) AS flags (telling)
GROUP BY r.board, found.cause, y.units
WINDOW product AS (PARTITION BY r.board),
    worst AS (product ORDER BY sum(telling) DESC, found.cause COLLATE "C");

CREATE VIEW pareto_leds AS
SELECT r.board, f.chip, f.sw, f.cs, max(p.led) AS led, count(DISTINCT run) AS units,
    row_number() OVER (PARTITION BY r.board ORDER BY count(DISTINCT run) DESC, f.chip, f.sw, f.cs)
        AS rank
FROM first_failures r
JOIN finding f USING (run)
JOIN run_row USING (run)
JOIN plan_led p USING (plan, chip, sw, cs)
WHERE r.verdict = 'FAIL' AND f.advisory = 0
GROUP BY r.board, f.chip, f.sw, f.cs;
