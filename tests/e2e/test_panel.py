"""The panel as an operator sees it, in headless Chromium. $SCREENSHOTS names a folder for some."""

import contextlib
import csv
import os
import shutil
import signal
import time

import pytest
from conftest import DEADLINE_S, wait_until
from served import TOKEN, Served, add_sockets, hold_tests

ENTER, TAB, CONTROL = "\ue007", "\ue004", "\ue009"

# A loaded machine can hold the station or the page up for seconds, which the page rightly takes for
# a lost station. So its time-outs only run out, and its scans only age, while `patient` is false.
PATIENCE = """
window.patient = true;
const { setTimeout: plainTimeout, fetch: plainFetch } = window;
window.setTimeout = (act, ms) => {
  if (!(ms >= 2000)) return plainTimeout(act, ms);
  const timer = setInterval(() => patient || (clearInterval(timer), act()), ms);
  return timer;
};
window.fetch = (path, options) => {
  const { heard_ms, ...rest } = path === "/api/scan" ? JSON.parse(options.body) : {};
  if (heard_ms) window.heardMs = heard_ms;
  const ageless = heard_ms && patient;
  return plainFetch(path, ageless ? { ...options, body: JSON.stringify(rest) } : options);
};
"""


class Browser:
    def __init__(self, webdriver, driver):
        self.driver = driver
        self.keys = lambda: webdriver.ActionChains(driver)

    def resize(self, width, height):
        self.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
            "width": width, "height": height, "deviceScaleFactor": 1, "mobile": False})

    def set_patient(self, patient):
        self.driver.execute_script("patient = arguments[0]", patient)

    def open(self, served, path="?lang=en"):
        self.driver.get(served.url + path)

    def operate(self, served):
        self.open(served)
        self.expect(".tile", "Ready")

    def text(self, selector):
        """What can be seen of all that matches."""
        return self.driver.execute_script(
            "return [...document.querySelectorAll(arguments[0])]"
            ".filter((e) => e.getClientRects().length).map((e) => e.innerText).join('|')", selector)

    def expect(self, selector, text):
        wait_until(lambda: text in self.text(selector))

    def find(self, selector):
        return self.driver.find_element("css selector", selector)

    def count(self, selector):
        return len(self.driver.find_elements("css selector", selector))

    def type(self, *keys):
        self.keys().send_keys(*keys).perform()

    def photograph(self, name):
        if "SCREENSHOTS" in os.environ:
            for size in ((1920, 1080), (1024, 600)):
                self.resize(*size)
                self.driver.save_screenshot(f"{os.environ['SCREENSHOTS']}/{name}-{size[0]}.png")


@pytest.fixture(scope="module")
def chromium():
    webdriver = pytest.importorskip("selenium.webdriver")
    program, driver_program = shutil.which("chromium"), shutil.which("chromedriver")
    if not program or not driver_program or program.startswith("/snap/"):
        pytest.skip("needs the packages chromium and chromium-driver")
    options = webdriver.ChromeOptions()
    options.binary_location = program
    options.set_capability("goog:loggingPrefs", {"browser": "SEVERE"})
    for flag in ["headless=new", "disable-gpu", "disable-dev-shm-usage", "no-first-run",
                 "disable-background-networking", "disable-component-update",
                 *(["no-sandbox"] if os.geteuid() == 0 else [])]:
        options.add_argument(f"--{flag}")
    service = webdriver.chrome.service.Service(driver_program)
    with webdriver.Chrome(service=service, options=options) as driver:
        driver.execute_cdp_cmd("Page.addScriptToEvaluateOnNewDocument", {"source": PATIENCE})
        driver.set_script_timeout(DEADLINE_S)
        yield Browser(webdriver, driver)


@pytest.fixture
def browser(chromium):
    """Fails a test in which a script threw or the page broke its own security policy."""
    chromium.resize(1024, 600)
    yield chromium
    chromium.driver.get("about:blank")
    assert [entry for entry in chromium.driver.get_log("browser")
            if entry["source"] != "network"] == []


def test_a_scan_passes_and_a_planted_defect_fails(station, browser):
    browser.operate(Served(station, "--operator", "OP-17", "--lot", "L7"))
    browser.type("SN1", ENTER)
    browser.expect(".verdict", "PASS")
    assert browser.text(".tile .serial") == "SN1" and browser.count(".map .good") == 192
    browser.photograph("pass")

    browser.find("#show-defects").click()
    browser.photograph("defects")
    browser.find("#defect-list button").click()
    browser.expect("#show-defects", "Defect planted")
    browser.find("#simulate-scan").click()
    browser.expect(".verdict", "FAIL")
    assert "Open LED · D" in browser.text(".notes") and browser.count(".map circle") == 1
    assert browser.text("#tally dd") == "2|1|1|0|50.0%"
    browser.photograph("fail")

    browser.find("#language").click()
    assert browser.text(".verdict") == "不合格" and "LED 开路 · D" in browser.text(".notes")
    browser.photograph("fail-zh")


def test_a_scan_is_taken_from_a_button_with_its_control_characters(station, browser):
    served = Served(station)
    before_ms = served.call("/api/state")["clock_ms"]
    browser.operate(served)
    browser.driver.execute_script("document.querySelector('#language').focus()")
    (browser.keys().send_keys("]d2010401234567890110LOT9")
     .key_down(CONTROL).send_keys("]").key_up(CONTROL).send_keys("21SN5", TAB).perform())
    browser.expect(".verdict", "PASS")
    assert station.query("SELECT serial, lot FROM runs") == [("SN5", "LOT9")]
    heard_ms = browser.driver.execute_script("return heardMs")
    assert before_ms <= heard_ms <= served.call("/api/state")["clock_ms"]


def test_a_refused_scan_gives_its_cause_and_takes_the_pass_down(station, browser):
    browser.operate(Served(station, fixture="keyboard"))
    browser.type("KB000001", ENTER)
    browser.expect(".verdict", "PASS")
    browser.type("kb000002", ENTER)
    browser.expect("#message", "Scan refused: Caps Lock is on")
    assert "PASS" not in browser.text("body") and len(station.runs()) == 1
    browser.photograph("refused")


def test_a_reload_in_mid_test_shows_the_test_and_abort_ends_it(station, browser):
    hold_tests(station)
    served = Served(station, pace="real")
    browser.operate(served)
    browser.type("SN1", ENTER)
    served.await_step("breath")
    browser.driver.refresh()
    browser.expect(".notes", "Breathing")
    assert browser.text(".tile .serial") == "SN1" and browser.count(".map .good") == 192
    browser.photograph("testing")
    browser.find(".abort").click()
    browser.expect(".verdict", "ABORTED")
    assert station.runs() == [("SN1", "ABORTED")] and browser.text("#tally dd") == "1|0|0|1|0.0%"
    browser.photograph("aborted")


def test_a_station_that_hangs_or_dies_leaves_no_pass(station, browser):
    served = Served(station)
    browser.operate(served)
    served.test("SN1")
    browser.expect(".verdict", "PASS")

    browser.set_patient(False)
    served.process.send_signal(signal.SIGSTOP)
    stopped_at = time.monotonic()
    browser.expect("#outage", "Station lost")
    print(f"the hang showed after {time.monotonic() - stopped_at:.1f} s")
    assert "PASS" not in browser.text("body")
    browser.set_patient(True)
    browser.photograph("lost")
    browser.type("SN2", ENTER)
    served.process.send_signal(signal.SIGCONT)
    browser.expect(".verdict", "Ready")  # SN2 may be in the socket, so the PASS of SN1 stays down
    assert "scan again" in browser.text("#message") and len(station.runs()) == 1

    browser.type("SN2", ENTER)
    browser.expect(".verdict", "PASS")
    served.process.kill()
    served.process.wait()
    browser.expect("#outage", "Station lost")
    assert "PASS" not in browser.text("body")
    Served(station, port=served.port).test("SN3")
    browser.expect(".verdict", "PASS")
    assert browser.text(".tile .serial") == "SN3"


def test_a_lost_scan_takes_down_a_pass_that_the_page_had_not_seen(station, browser):
    served = Served(station)
    served.test("SN1")
    with contextlib.ExitStack() as stack:
        for _ in range(16):
            stack.enter_context(served.open("/api/events"))
        browser.open(served)
        browser.expect("#outage", "Too many screens")
        browser.type("SN2", ENTER)
    browser.expect(".verdict", "Ready")
    browser.expect("#message", "too late")
    browser.operate(served)
    assert station.runs() == [("SN1", "PASS")]


def test_a_board_is_refused_if_its_sockets_label_was_lost(station, browser):
    served = Served(station, *add_sockets(station, 2), fixture=None)
    browser.operate(served)
    served.call("/api/tests?wait=120", {"serial": "SN0", "socket": 2})
    browser.driver.execute_script(
        "const sound = fetch; fetch = () => { fetch = sound; throw new Error(); }")
    browser.type("SOCKET 2", ENTER, "SN1", ENTER)
    browser.expect("#message", "scan the socket's label first")
    assert browser.text(".verdict") == "Ready|Ready"  # SN1 may lie under the PASS of SN0
    assert served.call("/api/state")["sockets"][1]["state"] == "idle"
    browser.photograph("label-lost")
    browser.type("SOCKET 2", ENTER, "SN1", ENTER)
    browser.expect(".verdict", "Ready|PASS")
    assert station.query("SELECT serial, fixture FROM runs ORDER BY 1") == [
        ("SN0", "nest2"), ("SN1", "nest2")]


def test_a_page_without_the_keyboard_says_so(station, browser):
    browser.operate(Served(station))
    browser.type("SN1", ENTER)
    browser.expect(".verdict", "PASS")
    # A headless window never loses the focus.
    set_focus = "document.hasFocus = () => arguments[0]; dispatchEvent(new Event(arguments[1]))"
    browser.driver.execute_script(set_focus, False, "blur")
    assert "Scans do not reach this page" in browser.text("#message")
    assert browser.find(".tile").value_of_css_property("filter") == "grayscale(1)"
    browser.photograph("deaf")
    browser.find("#language").click()
    assert "收不到扫码" in browser.text("#message")
    browser.driver.execute_script(set_focus, True, "focus")
    assert browser.text("#message").strip() == "请扫描板卡条码" and browser.count(".deaf") == 0


@pytest.mark.parametrize("count", [2, 4, 6])
def test_each_socket_has_a_tile_that_fits(station, browser, count):
    served = Served(station, *add_sockets(station, count), "--operator", "OP-17", "--lot", "L2503",
                    "--station", "line1", fixture=None)
    browser.operate(served)
    defects = [["open:U1:3:5", "short:U1:9:12"], [], ["sensor_absent:supply"]][:count]
    for number, faults in enumerate(defects, 1):
        served.call("/api/faults", {"faults": faults})
        served.call("/api/tests?wait=120", {"serial": f"SN00014{number}", "socket": number})
    browser.expect(".verdict", "|".join(["FAIL", "PASS", "ERROR", "Ready"][:count]))
    for language in ("en", "zh"):
        assert browser.driver.execute_script(
            "return [...document.querySelectorAll('body, .inside, .verdict')].every((e) =>"
            "e.scrollWidth <= e.clientWidth && e.getBoundingClientRect().bottom <= 600)")
        browser.photograph(f"sockets{count}-{language}")
        browser.find("#language").click()


def test_review_lists_finds_repairs_and_downloads(station, browser, tmp_path):
    served = Served(station, "--lot", "L7")
    served.test("SN1", "open:U1:3:5")
    served.test("SN2", "silent:U1")
    served.test("SN3")
    browser.open(served, "review?lang=en")
    browser.expect("#runs", "Open LED · D37 · U1 SW3 CS5")
    assert browser.text("#runs .serial") == "SN2|SN1"
    browser.photograph("review")
    browser.find("#cause [value=no_response]").click()
    wait_until(lambda: browser.text("#runs .serial") == "SN2")

    browser.type("SN1", ENTER)
    browser.expect("#history", "D37")
    browser.find("#note").send_keys("D37 replaced", ENTER)
    browser.expect("#history", "D37 replaced")
    assert station.query("SELECT serial, note FROM repairs") == [("SN1", "D37 replaced")]
    assert len(station.runs()) == 3
    browser.photograph("board")
    report = browser.find("#board-report").get_attribute("href")
    browser.find("#board [data-close]").click()

    browser.driver.execute_cdp_cmd("Browser.setDownloadBehavior",
                                   {"behavior": "allow", "downloadPath": str(tmp_path)})
    browser.find("[data-export=runs]").click()
    wait_until(lambda: any(path.stat().st_size for path in tmp_path.glob("runs_from_*.csv")))
    rows = next(tmp_path.glob("runs_from_*.csv")).read_text("utf-8-sig").splitlines()
    assert [row["serial"] for row in csv.DictReader(rows)] == ["SN1", "SN2", "SN3"]

    browser.driver.get(browser.find("#quality").get_attribute("href"))
    assert "D37" in browser.text("body")
    browser.driver.get(report)
    assert "SN1" in browser.text("h1")


def test_text_that_looks_like_markup_stays_text(station, browser):
    serial = "<img/src=x/onerror=alert(1)>\"'&#"
    station.edit("fixtures/boards/reference.ini", "serial = ^", "; serial = ^")
    served = Served(station, "--lot", "<b>L</b>", "--fault", "open:U1:1:1")
    browser.operate(served)
    browser.type(serial, ENTER)
    browser.expect(".verdict", "FAIL")
    assert browser.text(".tile .serial") == serial and browser.count("img, b") == 0
    served.call("/api/repairs", {"serial": serial, "note": "<b>mended</b>"})
    browser.open(served, "review")
    browser.expect("#runs", serial)
    browser.find("#runs button").click()
    browser.expect("#history", "<b>mended</b>")
    assert browser.count("img, b") == 0
    browser.driver.get(browser.find("#board-report").get_attribute("href"))
    assert serial in browser.text("h1")


def test_the_page_asks_for_the_token_once(station, browser):
    station.env["LEDSTATION_TOKEN"] = TOKEN
    served = Served(station)
    browser.open(served)
    browser.expect("dialog", "token")
    browser.type("a-wrong-token", ENTER)
    browser.expect("dialog", "did not accept")
    browser.type(TOKEN, ENTER)
    browser.expect(".tile", "Ready")
    browser.operate(served)
    assert station.runs() == []
