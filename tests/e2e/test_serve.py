"""`ledstation serve` as a program sees it: the API, its guards and its limits."""

import contextlib
import json
import os
import pty
import re
import signal
import socket
import time

import pytest
from conftest import ROOT, repairs, wait_until
from served import TOKEN, Served, add_sockets, hold_tests


def next_event(stream):
    name, data, _ = (stream.readline().decode().strip().partition(" ")[2] for _ in range(3))
    return name, json.loads(data)


def test_a_program_starts_a_test_and_fetches_its_result(station):
    served = Served(station, "--lot", "L7")
    served.call("/api/operator", {"operator": "OP-17"})
    passed = served.test("SN1")
    assert (passed["verdict"], passed["operator"], passed["lot"]) == ("PASS", "OP-17", "L7")

    served.call("/api/faults", {"faults": ["open:U1:3:5"]})
    test = served.ask("/api/tests", {"serial": "SN2", "socket": 1}).body["test"]
    failed = served.call(f"/api/tests/{test}?wait=120")
    assert failed["ended"] and repairs(failed["result"]) == [("open_led", "U1", 3, 5)]
    state = served.call("/api/state")
    assert state["sockets"][0]["leds"].index("X") == 2 * 16 + 4
    assert (state["tally"]["first_tries"], state["tally"]["first_passes"]) == (2, 1)
    assert served.call("/api/tests", {"serial": "a b"}, 409)["error"] == "pattern"
    served.stop()
    assert station.runs() == [("SN1", "PASS"), ("SN2", "FAIL")]


def test_a_test_from_before_a_restart_is_not_taken_for_a_new_one(station):
    before = Served(station)
    test = before.call("/api/tests?wait=120", {"serial": "SN1"})["test"]
    before.stop()
    after = Served(station, port=before.port)
    after.test("SN2")
    after.call(f"/api/tests/{test}", status=404)


def test_abort_stops_one_socket_and_a_signal_the_rest(station):
    hold_tests(station)
    served = Served(station, *add_sockets(station, 2), fixture=None, pace="real")
    first, second = (served.call("/api/tests", {"serial": f"SN{n}", "socket": f"nest{n}"}, 202)
                     for n in (1, 2))
    assert served.call("/api/tests", {"serial": "SN3"}, 409)["error"] == "busy"
    wait_until(lambda: len(station.runs()) == 2)
    assert served.call("/api/abort", {"socket": 1}) == {"aborted": 1}
    assert served.call(f"/api/tests/{first['test']}?wait=120")["result"]["verdict"] == "ABORTED"
    assert not served.call(f"/api/tests/{second['test']}?wait=1", status=202)["ended"]
    with served.open("/api/events"):
        served.process.send_signal(signal.SIGINT)
        assert "stopped by SIGINT" in station.finish(served.process, code=4).stderr
    assert station.runs() == [("SN1", "ABORTED"), ("SN2", "ABORTED")]


def test_events_give_the_layout_then_states_and_beats(station):
    served = Served(station)
    with served.open("/api/events") as stream:
        name, layout = next_event(stream)
        assert name == "layout" and len(layout["sockets"][0]["leds"]) == 192
        assert next_event(stream)[1]["sockets"][0]["state"] == "idle"
        wait_until(lambda: next_event(stream)[0] == "beat")
        served.call("/api/scan", {"scan": "SN1"}, 202)
        wait_until(lambda: next_event(stream)[1].get("tally", {}).get("pass") == 1)


def test_a_serial_scanner_starts_tests_and_is_missed_when_unplugged(station):
    scanner, port = pty.openpty()
    served = Served(station, "--scanner", os.ttyname(port))
    os.write(scanner, b"SN1\r\n")
    wait_until(lambda: station.runs() == [("SN1", "PASS")])
    assert not served.call("/api/state")["scanner_lost"]
    os.close(scanner)
    wait_until(lambda: served.call("/api/state")["scanner_lost"])
    served.stop()
    os.close(port)


@pytest.mark.parametrize("by_port", [True, False])
def test_a_scan_that_waited_out_a_hang_is_refused_and_takes_the_pass_down(station, by_port):
    scanner, port = pty.openpty()
    served = Served(station, "--scanner", os.ttyname(port))
    served.test("SN1")
    scan = {"scan": "SN2", "heard_ms": served.call("/api/state")["clock_ms"]}
    served.process.send_signal(signal.SIGSTOP)
    os.waitpid(served.process.pid, os.WUNTRACED)
    with contextlib.closing(served.connect()) as connection:
        if by_port:
            os.write(scanner, b"SN2\r")
        else:
            connection.request("POST", "/api/scan", json.dumps(scan),
                               {"Content-Type": "application/json"})
        time.sleep(4.1)
        served.process.send_signal(signal.SIGCONT)
        wait_until(lambda: served.call("/api/state")["tally"]["refused"])
    state = served.call("/api/state")
    assert (state["bulletins"][0]["code"], state["sockets"][0]["state"]) == ("late", "idle")
    served.stop()
    assert station.runs() == [("SN1", "PASS")]
    os.close(scanner)
    os.close(port)


def test_review_finds_runs_and_records_repairs(station):
    station.test("SN10", "--lot", "A", "--fault", "short:U1:1:1", verdict="FAIL")
    served = Served(station, "--lot", "B")
    served.test("SN1", "open:U1:3:5")
    served.test("SN11")

    def found(query):
        return [run["serial"] for run in served.call(f"/api/runs?{query}")["runs"]]

    assert found("verdict=FAIL") == ["SN1", "SN10"]
    assert found("cause=shorted_led") == found("lot=A") == ["SN10"]
    assert found("search=SN1") == ["SN1", "SN11", "SN10"]
    assert found("search=n10") == found("offset=2") == ["SN10"]
    assert found("to=2001-01-01") == found("search=%27%25") == []
    assert served.call("/api/runs?serial=SN1")["runs"][0]["findings"][0]["led"] == "D37"

    served.call("/api/repairs", {"serial": "SN1", "note": "D37 更换", "operator": "OP-3"})
    (repair,) = served.call("/api/repairs?serial=SN1")["repairs"]
    assert (repair["note"], repair["operator"]) == ("D37 更换", "OP-3")
    served.call("/api/repairs", {"serial": "SN9", "note": "none such"}, 400)


def test_reports_and_exports_are_those_of_the_commands(station):
    served = Served(station)
    served.test("SN1", "open:U1:3:5")
    for kind in ("runs", "leds", "measurements", "yield", "pareto", "capability"):
        reply = served.ask(f"/api/export/{kind}?from=2001-01-01")
        assert reply.body == station.run("export", kind, "--from", "2001-01-01").stdout
        assert f"{kind}_from_2001-01-01.csv" in reply.headers["Content-Disposition"]
    report = served.ask("/report?serial=SN1")
    assert "D37" in report.body and "script" not in report.headers["Content-Security-Policy"]
    assert "</html>" in served.call("/report")
    assert "SN9" in served.call("/report?serial=SN9", status=400)["text"]
    served.stop()


def test_exports_that_nobody_reads_hold_up_neither_a_test_nor_the_end(station):
    served = Served(station)
    served.test("SN1")
    with station.connect() as database:  # more rows than the sockets' buffers can take
        database.executescript("""
            WITH n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < 2000)
            INSERT INTO run_row (run, plan_id, serial, board, attempt, kind, started_ms, verdict,
                                 first_led_row)
            SELECT run || i, plan_id, 'COPY' || i, board, 1, kind, started_ms, verdict,
                   first_led_row FROM n, run_row""")
    with contextlib.ExitStack() as stack:
        for _ in range(3):
            assert stack.enter_context(served.open("/api/export/leds")).status == 200
        assert served.call("/api/export/runs", status=503)["error"] == "crowded"
        assert served.test("SN2")["verdict"] == "PASS"
    wait_until(lambda: served.ask("/api/export/yield").status == 200)
    with served.open("/api/export/leds"):
        served.stop()


def test_other_sites_can_neither_start_a_test_nor_read_results(station):
    served = Served(station, "--host", "line1.test")
    start = {"serial": "SN1"}
    for headers, code in [({"Host": f"other.test:{served.port}"}, "host"),
                          ({"Origin": "http://other.test"}, "origin"),
                          ({"Origin": f"http://127.0.0.1:{served.port + 1}"}, "origin"),
                          ({"Sec-Fetch-Site": "same-site"}, "origin")]:
        assert served.call("/api/tests", start, 403, headers=headers)["error"] == code
        assert served.call("/api/runs", None, 403, headers=headers)["error"] == code
    served.call("/api/tests", start, 415, headers={"Content-Type": "text/plain"})
    served.call("/api/tests", status=405)
    served.call("/api/tests", status=405, method="OPTIONS")
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    served.call("/api/export/runs", status=403, headers=link)
    page = served.ask("/", headers={"Host": "line1.test", **link})
    assert page.status == 200
    assert "frame-ancestors 'none'" in page.headers["Content-Security-Policy"]
    assert not [name for name in page.headers if name.startswith("Access-Control")]
    assert station.runs() == []


@pytest.mark.parametrize("in_file", [True, False])
def test_a_token_guards_all_but_the_pages(station, in_file):
    (station.folder / "token").write_text(TOKEN + "\n")
    station.env["LEDSTATION_TOKEN"] = "another-token-that-the-file-beats" if in_file else TOKEN
    served = Served(station, *(["--token-file", "token"] if in_file else []))
    served.call("/")
    for path in ("/api/state", "/api/events", "/api/export/runs", "/report"):
        served.call(path, status=401)
    served.call("/api/scan", {"scan": "SN1"}, 401, headers={"Authorization": f"Bearer {TOKEN}x"})
    session = served.ask("/api/session", {}, {"Authorization": f"Bearer {TOKEN}"})
    served.call("/api/state", headers={"Cookie": session.headers["Set-Cookie"].split(";")[0]})
    done = served.stop()
    assert TOKEN not in done.stdout + done.stderr + session.headers["Set-Cookie"]
    assert station.runs() == []


def test_bad_options_are_refused_before_anything_opens(station):
    (station.folder / "token").write_text("short\n")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for words, cause in [(["--port", taken.getsockname()[1]], "another --port"),
                             (["--port", "65536"], "65535"),
                             (["--listen", "localhost"], "IP address"),
                             (["--token-file", "token"], "16 to 256"),
                             (["--token-file", "absent"], "cannot read absent")]:
            assert cause in station.run("serve", "--simulate", *words, code=2).stderr
    assert "--fixture" in station.run("serve", code=2).stderr
    assert not station.db.exists()


def test_bad_requests_get_their_cause(station):
    served = Served(station, fixture=None)
    for path, body, status, cause in [
        ("/api/tests", "{", 400, "JSON"),
        ("/api/tests", "[]", 400, "object"),
        ("/api/tests", {}, 400, "serial"),
        ("/api/tests", {"serial": "SN1", "sockett": 1}, 400, "sockett"),
        ("/api/tests", {"serial": "SN1", "socket": []}, 400, "socket"),
        ("/api/tests", {"serial": "SN1", "socket": 2}, 409, "no socket"),
        ("/api/tests", {"serial": "SN1\0"}, 400, "JSON"),
        ("/api/tests?wait=soon", {"serial": "SN1"}, 400, "wait"),
        ("/api/scan", {"scan": "x" * 2000}, 409, "1024"),
        ("/api/abort", {"socket": "nest9"}, 400, "nest9"),
        ("/api/faults", {"faults": ["open:U9:1:1"]}, 400, "U9"),
        ("/api/faults", {"faults": [1]}, 400, "list"),
        ("/api/runs?form=2025-01-01", None, 400, "form"),
        ("/api/runs?serial=SN1%00x", None, 400, "NUL"),
        ("/api/runs?verdict=fail", None, 400, "FAIL"),
        ("/api/export/runs?from=today", None, 400, "today"),
        ("/api/export/all", None, 400, "runs"),
        ("/api/nothing", None, 404, "no such"),
        ("/nothing.js", None, 404, "no such"),
    ]:
        assert cause in served.call(path, body, status)["text"]
    served.call("/api/scan", "", 413, headers={"Content-Length": "1000000000"})
    served.call("/api/scan", "", 411, headers={"Transfer-Encoding": "chunked"})
    served.stop()
    assert station.runs() == []


def test_streams_and_connections_are_bounded(station):
    served = Served(station)
    with contextlib.ExitStack() as stack:
        for _ in range(16):
            assert stack.enter_context(served.open("/api/events")).status == 200
        assert "16 event streams" in served.call("/api/events", status=503)["text"]
        assert served.test("SN1")["verdict"] == "PASS"
        for _ in range(90):
            stack.enter_context(contextlib.closing(served.connect())).connect()
        assert "96 connections" in served.call("/api/state", status=503)["text"]
    wait_until(lambda: served.ask("/api/export/yield").status == 200)
    served.stop()


def sources(*patterns):
    return "".join(path.read_text() for pattern in patterns for path in ROOT.glob(pattern))


def test_every_text_is_there_in_both_languages():
    texts = json.loads(sources("station/panel/web/texts.json"))
    for key, (english, chinese) in texts.items():
        assert english and (re.search("[\u4e00-\u9fff]", chinese) or key == "other_language"), key
        assert set(re.findall(r"\{\w+\}", english)) == set(re.findall(r"\{\w+\}", chinese)), key

    engine = sources("station/diagnosis/*.c", "station/run/*.c", "station/steps/*.c")
    table = sources("docs/checks.md").partition("| Cause | When |")[2].partition("\n\n")[0]
    steps = re.search(r"step_names\[STEP_COUNT\] = \{(.*?)\}", sources("station/setup/*.c"), re.S)
    wanted = {
        "step.": re.findall(r'"(\w+)"', steps[1]),
        "cause.": re.findall(r'(?:\.cause = |about\w*\(inquiry,\s+)"(\w+)"', engine)
        + re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|(.*?)\|", table, re.M))),
        "code.": re.findall(r'(?:notice_set\(|notices_add\(|ANSWER_REFUSED|ANSWER_NOTED|BULLETIN_)'
                            r'[^;",]*,\s+"(\w+)"', sources("station/line/*.c")),
        "": re.findall(r'(?:\btext\(|data-text=|data-hint=)"([\w.]+)"',
                       sources("station/panel/web/*.js", "station/panel/web/*.html")),
    }
    for prefix, names in wanted.items():
        assert len(names) >= 8, prefix
        assert {prefix + name for name in names} - set(texts) == set()
