"""A running `ledstation serve`, and a client of its API."""

import http.client
import json
from collections import namedtuple
from urllib.parse import urlsplit

from conftest import DEADLINE_S, wait_until

Reply = namedtuple("Reply", "status headers body")
TOKEN = "a-token-for-the-tests"


def add_sockets(station, count):
    """Copies the reference fixture for that many sockets, and gives the options that name them."""
    text = (station.folder / "fixtures/reference.ini").read_text()
    for number in range(1, count + 1):
        (station.folder / f"fixtures/nest{number}.ini").write_text(
            text.replace("name = reference", f"name = nest{number}")
            .replace("adapter = ft2232h", f"serial = FT{number}\nadapter = ft2232h"))
    return [f"--fixture=fixtures/nest{number}.ini" for number in range(1, count + 1)]


def hold_tests(station):
    """Makes a paced test of the reference board last minutes, so that no test has to race it."""
    station.edit("fixtures/boards/reference.ini", "[chip U1]",
                 "[breath]\nt2 = 26.88 s\nloops = 4\n\n[chip U1]")


class Served:
    def __init__(self, station, *words, fixture="reference", pace="fast", port=0):
        options = station.simulated(fixture) if fixture else ["--simulate", "--seed", "1"]
        self.station = station
        self.process = station.start("serve", *options, "--port", port, "--pace", pace, *words)
        self.url = self.process.stdout.readline().decode().strip()
        assert self.url, self.process.stderr.read().decode()
        self.port = urlsplit(self.url).port

    def connect(self):
        return http.client.HTTPConnection("127.0.0.1", self.port, timeout=DEADLINE_S)

    def open(self, path, body=None, headers=None, method=None):
        """Gives the response with its body unread. With a body, it is a POST."""
        connection = self.connect()
        typed = {} if body is None else {"Content-Type": "application/json"}
        connection.request(method or ("GET" if body is None else "POST"), path,
                           json.dumps(body) if isinstance(body, dict) else body,
                           {"Connection": "close", **typed, **(headers or {})})
        return connection.getresponse()

    def ask(self, *words, **options):
        with self.open(*words, **options) as response:
            body = response.read().decode()
        is_json = response.headers["Content-Type"] == "application/json"
        return Reply(response.status, response.headers, json.loads(body) if is_json else body)

    def call(self, path, body=None, status=200, **options):
        reply = self.ask(path, body, **options)
        assert reply.status == status, reply.body
        return reply.body

    def test(self, serial, *faults):
        self.call("/api/faults", {"faults": faults})
        return self.call(f"/api/tests?wait={DEADLINE_S}", {"serial": serial})["result"]

    def await_step(self, step):
        wait_until(lambda: self.call("/api/state")["sockets"][0]["step"] == step)

    def stop(self):
        self.process.terminate()
        return self.station.finish(self.process, code=4)
