"""Which column holds what, and in which unit."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from taxitrace.tracks.faults import FileError, NotTracksError, excerpt
from taxitrace.tracks.settings import Role, TrackSettings

# Without case, spaces and punctuation. Where a file has several, the earlier name wins.
USUAL_NAMES: dict[Role, str] = {
    "time": "timestamp datetime time utc eventtime positiontime postime unixtime epoch ts timeofday now "
    "localtime jst timeposition lastposupdate lastcontact snapshotid "
    "日時 時刻 時間 観測時刻 受信時刻 タイムスタンプ",
    "date": "date day 日付 年月日",
    "flight_id": "callsign flightid flight flightnumber flightno acid ident trackid targetid tracknumber id "
    "便名 コールサイン 仮想便名 航空機識別 フライトid 識別子 航跡id",
    "aircraft_id": "icao24 hex hexid hexident icaoaddress icaohex modes address aircraftid icao "
    "registration reg tailnumber 機体記号 機体番号 登録記号",
    "aircraft_type": "typecode aircrafttype actype icaotype typedesignator type model "
    "型式 機種 機種名 航空機型式 機材",
    "latitude": "latitude lat 緯度",
    "longitude": "longitude lon lng long 経度",
    "position": "position latlon latlng latlong 位置 緯度経度",
    "altitude": "altitude alt baroaltitude altbaro altitudebaro geoaltitude altgeom height 高度 気圧高度",
    "groundspeed": "groundspeed gs gspeed speed velocity spd 対地速度 速度",
    "on_ground": "onground isonground ground gnd 地上 接地",
}
_ROLE_AND_RANK = {
    name: (role, rank) for role, names in USUAL_NAMES.items() for rank, name in enumerate(names.split())
}

_FEET = (
    dict.fromkeys(("ft", "feet", "フィート"), 1.0)
    | dict.fromkeys(("m", "meters", "metres", "メートル"), 1 / 0.3048)
    | dict.fromkeys(("fl", "100ft"), 100.0)
)
_KNOTS = (
    dict.fromkeys(("kt", "kts", "kn", "knots", "ノット"), 1.0)
    | dict.fromkeys(("ms", "mps"), 3600 / 1852)
    | dict.fromkeys(("kmh", "kph"), 1000 / 1852)
    | {"mph": 1609.344 / 1852}
)
_ZONES = {"utc": "UTC", "gmt": "UTC", "z": "UTC", "jst": "Asia/Tokyo", "日本時間": "Asia/Tokyo"}
_DEGREES = ("deg", "degrees", "dd", "度", "wgs84")
_SUFFIXES: dict[Role, Sequence[str]] = {
    "time": (*_ZONES, "local", "s", "ms", "us", "ns", "unix", "epoch", "iso"),
    "date": tuple(_ZONES),
    "latitude": _DEGREES,
    "longitude": _DEGREES,
    "altitude": tuple(_FEET),
    "groundspeed": tuple(_KNOTS),
}
_OFFSET = re.compile(r"(?:utc|gmt) ?(?P<hours>[-+−]\d\d?)[:.]?(?P<minutes>\d\d?)?")
_REMARK = re.compile(r"[(\[].*")


@dataclass(frozen=True)
class Columns:
    index: dict[Role, int]
    feet_per_unit: float = 1.0
    knots_per_unit: float = 1.0
    timezone: str | None = None  # where the time column's name or the settings state one


def match_columns(names: Sequence[str], settings: TrackSettings) -> Columns:
    """The roles that these names fill, however few."""
    index = _indices(names, settings)
    words = {role: _simplified(names[column]) for role, column in index.items()}
    suffix = {role: _suffix(names[column], role) for role, column in index.items()}
    # The traffic library keeps OpenSky's name geoaltitude but turns it into feet.
    is_state_vector = words.get("altitude") == "baroaltitude" or words.get("groundspeed") == "velocity"
    in_metres = is_state_vector and words.get("altitude") in ("baroaltitude", "geoaltitude")
    in_metres_a_second = words.get("groundspeed") == "velocity"
    altitude_unit = settings.altitude_unit or suffix.get("altitude") or ("m" if in_metres else "ft")
    speed_unit = settings.speed_unit or suffix.get("groundspeed") or ("ms" if in_metres_a_second else "kt")
    zone = _zone_of_offset(names[index["time"]]) if "time" in index else None
    zone = zone or _ZONES.get(suffix.get("time") or suffix.get("date") or "")
    return Columns(index, _FEET[altitude_unit], _KNOTS[_simplified(speed_unit)], zone or settings.timezone)


def require_columns(names: Sequence[str], settings: TrackSettings) -> Columns:
    columns = match_columns(names, settings)
    if missing := missing_roles(columns):
        unmet = [name for role, name in settings.columns.items() if role not in columns.index]
        cause = f"it has no column for {' or '.join(missing)}"
        raise NotTracksError(
            f"{cause} among {excerpt(', '.join(names), 200)}. "
            + (f"It also lacks {excerpt(', '.join(unmet))}, which the settings name. " if unmet else "")
            + "If it holds tracks, name the column under [tracks.columns] in taxitrace.toml, "
            f'as {missing[0]} = "its name".',
            briefly=f"{cause}." if {"latitude", "longitude"} <= set(missing) else None,
        )
    for column in columns.index.values():
        if [name.strip() for name in names].count(names[column].strip()) > 1:
            raise FileError(f"two columns are named {excerpt(names[column])}. Rename or remove one.")
    return columns


def missing_roles(columns: Columns) -> list[str]:
    stand_ins: dict[Role, Role] = {
        "time": "time",
        "latitude": "position",
        "longitude": "position",
        "flight_id": "aircraft_id",
    }
    return [role for role, other in stand_ins.items() if not {role, other} & columns.index.keys()]


def _indices(names: Sequence[str], settings: TrackSettings) -> dict[Role, int]:
    index: dict[Role, int] = {}
    for role, wanted in settings.columns.items():
        for form in (str.strip, _simplified):
            if role not in index and form(wanted) and form(wanted) in (forms := [form(n) for n in names]):
                index[role] = forms.index(form(wanted))
    usual = [(found, column) for column, name in enumerate(names) if (found := _usual_role(name))]
    for (role, _), column in sorted(usual):
        if column not in index.values():
            index.setdefault(role, column)
    if "time" not in index and "date" in index:
        index["time"] = index.pop("date")
    if "latitude" in index and "longitude" in index:
        index.pop("position", None)
    return index


def _usual_role(name: str) -> tuple[Role, int] | None:
    word = _simplified(_REMARK.sub("", unicodedata.normalize("NFKC", name)))
    if word in _ROLE_AND_RANK:
        return _ROLE_AND_RANK[word]
    for role, suffixes in _SUFFIXES.items():
        for suffix in suffixes:
            for stem in (word.removesuffix(suffix), word.removeprefix(suffix) if role == "time" else ""):
                if (found := _ROLE_AND_RANK.get(stem)) and found[0] == role:
                    return found
    return None


def _suffix(name: str, role: Role) -> str | None:
    """The unit or zone that a name states, as in `alt_m`, `speedKmh`, `Time (UTC)` or `高度[m]`."""
    known = _SUFFIXES.get(role, ())
    plain = unicodedata.normalize("NFKC", name).casefold().replace("/", "")
    word = _simplified(plain)
    stated = [token for token in re.findall(r"[^\W_]+", plain) if token in known]
    stated += [end for end in known if word.endswith(end) and word.removesuffix(end) in _ROLE_AND_RANK]
    stated += [start for start in ("utc", "jst") if start in known and word.startswith(start)]
    return next((token for token in stated if token in _ZONES), stated[0] if stated else None)


def _zone_of_offset(name: str) -> str | None:
    """As in `Time (UTC+9)`. The names of the Etc zones carry the opposite sign."""
    found = _OFFSET.search(unicodedata.normalize("NFKC", name).casefold())
    if not found:
        return None
    hours = int(found["hours"].replace("−", "-"))
    if int(found["minutes"] or 0) or not -12 <= hours <= 14:
        raise FileError(
            f"the column {excerpt(name)} states an offset that is not in whole hours. Take it out of the "
            "name, and set `timezone` under [tracks] in taxitrace.toml unless it is the airport's."
        )
    return f"Etc/GMT{-hours:+}"


def _simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
