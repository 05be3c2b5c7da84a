"""Get an airport from an Overpass server, within the rules of the public ones."""

import json
import re
import time
from collections.abc import Callable
from dataclasses import replace
from importlib.metadata import version
from typing import Any

import httpx

from taxitrace.airport.build import build_airport
from taxitrace.airport.identity import find_airport
from taxitrace.airport.load import MAX_BYTES
from taxitrace.airport.model import Airport
from taxitrace.airport.osm import AEROWAY_ROLES, aerodromes, read_overpass, role_of
from taxitrace.common.errors import UserError

QUERY_TIMEOUT_S = 90
REPLY_TIMEOUT_S = QUERY_TIMEOUT_S + 30.0  # a request may queue for a slot first
RETRY_WAITS_S = (5.0, 20.0)
LIMITED_WAIT_S = 30.0  # the least that the public servers ask for after HTTP 429, with no Retry-After
MAX_WAIT_S = 120.0
RADIUS_M = 6_000
# 429 is the limit on one address, and 504 a server with no room. The others come from its proxy.
_BUSY = (429, 502, 503, 504)
# Its dispatcher's refusals may also come as an HTML page with HTTP 200 or 400.
_REFUSAL = re.compile(rb"Error</strong>:[^<]*Dispatcher_Client::\w+::(duplicate_query|rate_limited|timeout)")
_TRY_LATER = "Try again later, or give another server with --url."


def fetch_airport(code: str, url: str, progress: Callable[[str], None]) -> Airport:
    """What lies inside the aerodrome's outline, or around its position if that holds no runway."""
    entry = find_airport(code)
    if entry is None:
        raise UserError(f"{code!r} is not a known airport. Give its ICAO or IATA code, such as LFPO or ORY.")
    icao, wanted = entry["icao"], f'["aeroway"~"^({"|".join(AEROWAY_ROLES)})$"]'
    progress(f"Asking for {icao}, {entry['name']}")
    tagged = f'["aeroway"="aerodrome"]["icao"="{icao}"]'
    document = _ask(url, f"area{tagged}->.airport;(nwr{wanted}(area.airport);nwr{tagged};);", progress)
    if not _has_runway(document):
        progress(f"No runway lies in an outline tagged {icao}. Asking for all within {RADIUS_M // 1000} km")
        # The directory's position may be tens of kilometres off, at another airfield.
        latitude, longitude = aerodromes(document["elements"]).get(icao, (entry["lat"], entry["lon"]))
        wider = _ask(url, f"nwr{wanted}(around:{RADIUS_M},{latitude},{longitude});", progress)
        document = wider if wider["elements"] else document
    if not document["elements"]:
        raise UserError(
            f"OpenStreetMap has no runway, taxiway or stand at {icao}. "
            "Import a layout from another source: taxitrace airport import FILE."
        )
    try:
        return build_airport(replace(read_overpass(document), code=icao, timezone=entry["tz"]))
    except UserError as error:
        raise UserError(f"Cannot use what OpenStreetMap has for {icao}. {error}") from None


def _has_runway(document: dict[str, Any]) -> bool:
    shapes = [each for each in document["elements"] if isinstance(each, dict) and each.get("type") != "node"]
    tags = [each["tags"] for each in shapes if isinstance(each.get("tags"), dict)]
    return any(each.get("aeroway") == "runway" and role_of(each) == "runway" for each in tags)


def _ask(url: str, selection: str, progress: Callable[[str], None]) -> dict[str, Any]:
    query = f"[out:json][timeout:{QUERY_TIMEOUT_S}];{selection}out geom;"
    response, body = _post(url, query)
    for wait_s in RETRY_WAITS_S:
        if not (cause := _why_busy(response, body)):
            break
        if re.fullmatch(r"[0-9]{1,9}", asked := response.headers.get("Retry-After", "")):
            wait_s = float(asked)
        if response.status_code == httpx.codes.TOO_MANY_REQUESTS or response.status_code not in _BUSY:
            wait_s = max(wait_s, LIMITED_WAIT_S)
        if wait_s > MAX_WAIT_S:
            raise UserError(f"Overpass is busy, and asks for a pause of {wait_s:,.0f} s. {_TRY_LATER}")
        progress(f"Overpass is busy ({cause}). Trying again in {wait_s:.0f} s")
        time.sleep(wait_s)
        response, body = _post(url, query)
    if cause := _why_busy(response, body):
        raise UserError(f"Overpass is still busy ({cause}). {_TRY_LATER}")
    if response.status_code != httpx.codes.OK:
        raise UserError(f"Overpass answered HTTP {response.status_code}{_reason(body)}. {_TRY_LATER}")
    return _document(body)


def _why_busy(response: httpx.Response, body: bytes) -> str | None:
    if response.status_code in _BUSY:
        return f"HTTP {response.status_code}"
    if refusal := _REFUSAL.search(body[:10_000]):
        return "it has just had the same query" if refusal[1] == b"duplicate_query" else "it has no free slot"
    return None


def _post(url: str, query: str) -> tuple[httpx.Response, bytes]:
    headers = {"User-Agent": f"taxitrace/{version('taxitrace')}"}
    body, deadline = bytearray(), time.monotonic() + REPLY_TIMEOUT_S
    try:
        with httpx.stream(
            "POST", url, data={"data": query}, headers=headers, timeout=REPLY_TIMEOUT_S
        ) as response:
            for chunk in response.iter_bytes():
                body += chunk
                if len(body) > MAX_BYTES:
                    raise UserError(
                        f"The reply is over the limit of {MAX_BYTES // 1_000_000} MB. "
                        "Check that --url is an Overpass server."
                    )
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("")
    except httpx.TimeoutException:
        raise UserError(f"Overpass did not answer within {REPLY_TIMEOUT_S:g} s. {_TRY_LATER}") from None
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise UserError(
            f"Cannot get a reply from Overpass ({error}). Check the network and --url, "
            "or import a file: taxitrace airport import FILE."
        ) from None
    return response, bytes(body)


def _document(body: bytes) -> dict[str, Any]:
    """A query that runs out of time or memory still gets HTTP 200, with a remark and part of the data."""
    try:
        document = json.loads(body)
    except (ValueError, RecursionError):
        document = None
    if not isinstance(document, dict) or not isinstance(document.get("elements"), list):
        raise UserError(f"The reply is not Overpass JSON{_reason(body)}. {_TRY_LATER}")
    if "error" in (remark := str(document.get("remark", ""))):
        raise UserError(f"Overpass stopped before the end ({remark[:200]!r}). {_TRY_LATER}")
    return document


def _reason(body: bytes) -> str:
    """What one of Overpass's error pages says."""
    found = re.search(r"Error</strong>:([^<]{1,200})", body[:10_000].decode(errors="replace"))
    return f" ({found[1].strip()!r})" if found else ""
