"""The time zone that a column's name or a cell states."""

import datetime as dt
import re
import unicodedata
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from taxitrace.files.faults import FileError

_ALIASES = {
    **dict.fromkeys(("utc", "gmt", "z", "zulu"), "UTC"),
    **dict.fromkeys(("jst", "日本時間"), "JST"),
    **dict.fromkeys(("et", "eastern"), "America/New_York"),
    "ct": "America/Chicago",
    "mt": "America/Denver",
    **dict.fromkeys(("pt", "pacific"), "America/Los_Angeles"),
    "mez": "CET",
    "mesz": "CEST",
}
_NO_ZONES = {"LT", "DT", "FMT", "INT", "OUT", "GPST", "START", "FIRST", "LAST", "EVENT", "FLOAT", "TEXT"}
_OFFSET = re.compile(r"(?:(?:utc|gmt) ?|[(\[])(?P<sign>[-+−])(?P<hours>\d\d?)(?:[:.]?(?P<minutes>\d\d?))?")
_REGION = re.compile(r"[A-Za-z]+(?:/[A-Za-z_-]+)+")
_BRACKETED = re.compile(r"[(\[] ?([A-Z]{1,4}T) ?[)\]]")
_ADVICE = "Set `timezone` under [tracks] in taxitrace.toml, to a name such as America/Chicago or UTC."

Zone = str | int  # a name of the tz database, or a fixed lead on UTC in seconds


def stated_zone(name: str) -> str | None:
    """As in `Time (EDT)`, `time_utc`, `Time (UTC+5:30)` or `Time [Europe/Paris]`."""
    name = unicodedata.normalize("NFKC", name)
    if offset := _OFFSET.search(name.casefold()):
        return offset[0]
    if (region := _REGION.search(name.lower().replace("date/time", ""))) and region[0] in _regions():
        return _regions()[region[0]]
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))
    for word in words:
        if zone := _ALIASES.get(word.casefold()) or (word.upper() if is_abbreviation(word) else None):
            return zone
    if joined := re.search(r"^(utc|jst)|(utc|gmt|jst|日本時間)$|time(z)$", "".join(words).casefold()):
        return _ALIASES[joined[joined.lastindex or 0]]
    unlisted = _BRACKETED.search(name)
    return unlisted[1] if unlisted and unlisted[1] not in _NO_ZONES else None


def is_abbreviation(word: str) -> bool:
    if word.casefold() in _ALIASES:
        return True
    return bool(re.fullmatch("[A-Z]{2,3}T|MSK", word.upper())) and word.upper() in _zones_by_abbreviation()


def resolve_zone(
    stated: str, wall: dt.datetime, setting: str | None, airport: str
) -> tuple[Zone, str | None]:
    """The zone of a clock that showed `wall`, and a warning if that is a guess.

    An abbreviation is in doubt if countries share it (CST, IST), and in the season when its users' clocks
    show another: people write CET all summer.
    """
    stated = _ALIASES.get(stated.casefold(), stated)
    if offset := _OFFSET.fullmatch(stated):
        return _offset_s(offset), None
    if stated == "UTC" or "/" in stated:
        return stated, None
    users = _zones_by_abbreviation().get(stated, {})
    offsets = {*users.values(), *(_lead_s(wall, zone) for zone in users)}
    if len(offsets) == 1:
        return offsets.pop(), None
    if setting:
        return (users[setting] if _shows(wall, setting, stated) else setting), None
    if airport in users and _shows(wall, airport, stated):
        return users[airport], f"its times are in {stated}, which is read as in {airport}."
    meanings = " or ".join(f"UTC{each / 3600:+g}" for each in sorted(offsets))
    cause = f"on {wall.date()} may mean {meanings}" if offsets else "is not a known zone"
    raise FileError(f"its times are in {stated}, which {cause}. {_ADVICE}")


def _offset_s(offset: re.Match[str]) -> int:
    minutes = {"5": 30, "75": 45}.get(offset["minutes"]) or int(offset["minutes"] or 0)  # UTC+5.5
    if int(offset["hours"]) > 14 or minutes not in (0, 30, 45):
        raise FileError(f"no zone has its offset, {offset[0].upper()}. Correct the column's name.")
    return (1 if offset["sign"] == "+" else -1) * (int(offset["hours"]) * 3600 + minutes * 60)


def _shows(wall: dt.datetime, zone: str, abbreviation: str) -> bool:
    shown = {wall.replace(tzinfo=ZoneInfo(zone), fold=fold).tzname() for fold in (0, 1)}
    return abbreviation in shown and zone in _zones_by_abbreviation().get(abbreviation, {})


def _lead_s(wall: dt.datetime, zone: str) -> int:
    return int((wall.replace(tzinfo=ZoneInfo(zone)).utcoffset() or dt.timedelta()).total_seconds())


@cache
def _regions() -> dict[str, str]:
    return {zone.lower(): zone for zone in available_timezones()}


@cache
def _zones_by_abbreviation() -> dict[str, dict[str, int]]:
    """For each abbreviation, the zones that use it in winter or in summer, with its lead on UTC there."""
    users: dict[str, dict[str, int]] = {}
    for zone in _regions().values():
        for wall in (dt.datetime(2024, 1, 15), dt.datetime(2024, 7, 15)):
            abbreviation = wall.replace(tzinfo=ZoneInfo(zone)).tzname() or ""
            users.setdefault(abbreviation.upper(), {})[zone] = _lead_s(wall, zone)
    return users
