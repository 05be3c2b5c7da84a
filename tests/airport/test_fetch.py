"""`airport fetch` against a mock on the loopback interface. No test asks a real server."""

import json
import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from types import SimpleNamespace
from urllib.parse import parse_qs

import pytest
from airport.sketch import FIELD, overpass

from taxitrace.airport import fetch
from taxitrace.airport.load import load_airport

GOOD = (200, json.dumps(overpass(FIELD)), {})
EMPTY = (200, '{"elements": []}', {})


@pytest.fixture(autouse=True)
def no_proxy(monkeypatch):
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")


@pytest.fixture
def mock(monkeypatch):
    mock = SimpleNamespace(replies=[], queries=[], agents=[], waits_s=[])

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            mock.queries += parse_qs(self.rfile.read(int(self.headers["Content-Length"])).decode())["data"]
            mock.agents.append(self.headers["User-Agent"])
            status, body, headers = mock.replies.pop(0)
            self.send_response(status)
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            self.wfile.write(body.encode())

        def log_message(self, *_):
            pass

    monkeypatch.setattr(fetch.time, "sleep", mock.waits_s.append)
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        mock.url = f"http://127.0.0.1:{server.server_port}/api/interpreter"
        yield mock
        server.shutdown()


def test_one_polite_request_gives_a_layout(taxitrace, mock):
    mock.replies = [GOOD]
    assert taxitrace("airport", "fetch", "ory", "--url", mock.url)[:2] == (0, "LFPO.geojson\n")
    airport = load_airport("LFPO.geojson")
    assert list(airport.stand_by_name) == ["1", "2", "3"]
    assert "OpenStreetMap" in airport.attribution
    (query,) = mock.queries
    assert all(
        part in query for part in ("[out:json][timeout:", '"icao"="LFPO"', "parking_position", "out geom;")
    )
    assert mock.agents[0].startswith("taxitrace/")


def test_an_airport_with_no_outline_is_fetched_by_position(taxitrace, mock):
    mock.replies = [EMPTY, GOOD]
    assert taxitrace("airport", "fetch", "LFPO", "--url", mock.url)[0] == 0
    assert "around:6000,48.72" in mock.queries[1]


def test_the_map_says_where_an_airport_with_no_outline_is(taxitrace, mock):
    tags = {"aeroway": "aerodrome", "icao": "LFPO"}
    point = {"type": "node", "id": 1, "lat": 48.9, "lon": 2.6, "tags": tags}
    mock.replies = [(200, json.dumps({"elements": [point]}), {}), GOOD]
    assert taxitrace("airport", "fetch", "LFPO", "--url", mock.url)[0] == 0
    assert "around:6000,48.9,2.6" in mock.queries[1]


def test_a_busy_server_is_given_the_pause_that_it_asks_for(taxitrace, mock):
    mock.replies = [(503, "", {"Retry-After": "7"}), (504, "", {}), GOOD]
    assert taxitrace("airport", "fetch", "LFPO", "--url", mock.url)[0] == 0
    assert mock.waits_s == [7, fetch.RETRY_WAITS_S[1]]


DUPLICATE = (
    '<html><p><strong style="color:#FF0000">Error</strong>: runtime error: open64: 0 Success /osm3s_osm_base '
    "Dispatcher_Client::request_read_and_idx::duplicate_query </p></html>"
)


@pytest.mark.parametrize(
    ("refusal", "wait_s"),
    [
        ((429, "", {}), 30),
        ((429, "", {"Retry-After": "45"}), 45),
        ((200, DUPLICATE, {}), 30),
        ((400, DUPLICATE, {}), 30),
    ],
)
def test_a_refusal_is_followed_by_half_a_minute_at_least(taxitrace, mock, refusal, wait_s):
    mock.replies = [refusal, refusal, GOOD]
    assert taxitrace("airport", "fetch", "LFPO", "--url", mock.url)[0] == 0
    assert mock.waits_s == [wait_s, wait_s]


def test_an_outline_with_no_runway_leads_to_the_wider_search(taxitrace, mock):
    mock.replies = [(200, json.dumps(overpass(FIELD[1:])), {}), GOOD]
    assert taxitrace("airport", "fetch", "LFPO", "--url", mock.url)[0] == 0
    assert "around:" in mock.queries[1]
    assert "displaced_threshold" in mock.queries[1]


FAILURES = {
    "just had the same query": [(200, DUPLICATE, {})] * 3,
    "still busy (HTTP 429)": [(429, "", {})] * 3,
    "pause of 3,600 s": [(429, "", {"Retry-After": "3600"})],
    "parse error": [(400, "<p><strong>Error</strong>: line 1: parse error</p>", {})],
    "HTTP 301": [(301, "", {"Location": "/elsewhere"})],
    "not Overpass JSON": [(200, "<html>Sign in</html>", {})],
    "out of memory": [(200, json.dumps(overpass(FIELD) | {"remark": "runtime error: out of memory"}), {})],
    "has no runway, taxiway or stand at LFPO": [EMPTY, EMPTY],
    "has no taxiway": [(200, json.dumps(overpass(FIELD[:1])), {})],
    "Cannot get a reply": [(200, "{", {"Content-Length": "99"})],
    "over the limit": [(200, " " * 10_001, {})],
}


@pytest.mark.parametrize("message", FAILURES)
def test_a_failure_is_named_and_writes_nothing(taxitrace, mock, tmp_path, monkeypatch, message):
    monkeypatch.setattr(fetch, "MAX_BYTES", 10_000)
    mock.replies = list(FAILURES[message])
    code, out, err = taxitrace("airport", "fetch", "LFPO", "--url", mock.url)
    assert (code, out, mock.replies, list(tmp_path.iterdir())) == (1, "", [], [])
    assert message in err


def test_an_unknown_code_asks_nothing(taxitrace, mock):
    code, _, err = taxitrace("airport", "fetch", 'X"];', "--url", mock.url)
    assert (code, mock.queries) == (1, [])
    assert "not a known airport" in err


@pytest.mark.parametrize(("listens", "message"), [(False, "Cannot get a reply"), (True, "did not answer")])
def test_a_server_that_is_down_or_silent(taxitrace, monkeypatch, listens, message):
    monkeypatch.setattr(fetch, "REPLY_TIMEOUT_S", 0.2 if listens else 10)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        code, _, err = taxitrace(
            "airport", "fetch", "LFPO", "--url", f"http://127.0.0.1:{own.getsockname()[1]}"
        )
    assert code == 1
    assert message in err
