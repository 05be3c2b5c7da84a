"""Which column holds what, and in which unit."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from taxitrace.common.aircraft import aircraft_facts, is_helicopter, is_listed
from taxitrace.files.faults import FileError, excerpt
from taxitrace.tracks.faults import NotTracksError
from taxitrace.tracks.settings import Role, TrackSettings
from taxitrace.tracks.zones import is_abbreviation, stated_zone

# Without case, spaces and punctuation. Where a file has several, the earlier name wins.
USUAL_NAMES: dict[Role, str] = {
    "time": "timestamp datetime time utc eventtime positiontime postime unixtime epoch ts timeofday now "
    "localtime jst timeposition lastposupdate lastcontact snapshotid receivertime "
    "日時 時刻 時間 観測時刻 受信時刻 タイムスタンプ",
    "date": "date day 日付 年月日",
    "flight_id": "callsign flightid flight flightnumber flightno acid ident trackid targetid tracknumber id "
    "便名 コールサイン 仮想便名 航空機識別 フライトid 識別子 航跡id",
    "aircraft_id": "icao24 hex hexid hexident icaoaddress icaohex modes address aircraftid icao "
    "registration reg tailnumber 機体記号 機体番号 登録記号",
    "aircraft_type": "typecode aircrafttype actype icaotype typedesignator equip type t model icao "
    "型式 機種 機種名 航空機型式 機材",
    "latitude": "latitude lat 緯度",
    "longitude": "longitude lon lng long 経度",
    "position": "position latlon latlng latlong 位置 緯度経度",
    "altitude": "altitude alt baroaltitude altbaro altitudebaro geoaltitude altgeom height feet "
    "高度 気圧高度",
    "groundspeed": "groundspeed gs gspeed speed velocity spd kts knots 対地速度 速度",
    "on_ground": "onground isonground ground gnd 地上 接地",
}
_RANKS = {role: names.split() for role, names in USUAL_NAMES.items()}
_ALL_NAMES = {name for names in _RANKS.values() for name in names}
# Judged by their values: readsb's `type` is the kind of message, and `icao` is often an airport.
_DOUBTFUL_NAMES = {"type", "t", "model", "icao"}
_ADDRESS = re.compile(r"(~|0x)?[0-9a-f]{6}|\d{5,8}", re.IGNORECASE)
_DESIGNATOR = re.compile(r"[A-Z](?=.*\d)[A-Z\d]{1,3}", re.IGNORECASE)

FEET_PER_METRE = 1 / 0.3048
KNOTS_PER_M_S = 3600 / 1852
_FEET = (
    dict.fromkeys(("ft", "feet", "フィート"), 1.0)
    | dict.fromkeys(("m", "meters", "metres", "メートル"), FEET_PER_METRE)
    | dict.fromkeys(("fl", "100ft"), 100.0)
)
_KNOTS = (
    dict.fromkeys(("kt", "kts", "kn", "knots", "ノット"), 1.0)
    | dict.fromkeys(("ms", "mps"), KNOTS_PER_M_S)
    | dict.fromkeys(("kmh", "kph"), 1000 / 1852)
    | {"mph": 1609.344 / 1852}
)
_ZONES = ("utc", "gmt", "z", "jst", "日本時間")
_ZONED_ROLES: tuple[Role, ...] = ("time", "date")
_DEGREES = ("deg", "degrees", "dd", "度", "wgs84")
_SUFFIXES: dict[Role, Sequence[str]] = {
    "time": (*_ZONES, "local", "s", "ms", "us", "ns", "unix", "epoch", "iso"),
    "date": _ZONES,
    "latitude": _DEGREES,
    "longitude": _DEGREES,
    "altitude": tuple(_FEET),
    "groundspeed": tuple(_KNOTS),
}
_BRACKETS = re.compile(r"[(\[].*")
_LAST_WORD = re.compile(r"(.*[a-z])(?:[ _]+|(?=[A-Z]))([A-Za-z]{2,5})")

Sample = Callable[[int], Sequence[str]]  # some distinct values of a column


@dataclass(frozen=True)
class Columns:
    index: dict[Role, int]
    feet_per_unit: float = 1.0
    knots_per_unit: float = 1.0
    stated_zone: str | None = None  # in the name of the time or date column
    warnings: tuple[str, ...] = ()
    is_worldwide: bool = False  # OpenSky's state vectors, which are cropped like any feed

    @property
    def has_id(self) -> bool:
        return not self.index.keys().isdisjoint(("flight_id", "aircraft_id"))

    @property
    def is_one_flight(self) -> bool:
        """Flightradar24's download, with its `position`, leaves the callsign out of some rows."""
        return not self.has_id or "position" in self.index


def match_columns(names: Sequence[str], settings: TrackSettings, sample: Sample = lambda _: ()) -> Columns:
    """The roles that these names fill, however few."""
    index, warnings = _indices(names, settings, sample)
    words = {role: _simplified(names[column]) for role, column in index.items()}
    suffix = {role: _suffix(names[column], role) for role, column in index.items()}
    # The traffic library keeps OpenSky's name geoaltitude but turns it into feet.
    is_state_vector = words.get("altitude") == "baroaltitude" or words.get("groundspeed") == "velocity"
    in_metres = is_state_vector and words.get("altitude") in ("baroaltitude", "geoaltitude")
    in_metres_a_second = words.get("groundspeed") == "velocity"
    altitude_unit = settings.altitude_unit or suffix.get("altitude") or ("m" if in_metres else "ft")
    speed_unit = settings.speed_unit or suffix.get("groundspeed") or ("ms" if in_metres_a_second else "kt")
    zones = (stated_zone(names[index[role]]) for role in _ZONED_ROLES if role in index)
    zone = next(filter(None, zones), None)
    is_worldwide = is_state_vector and words.get("aircraft_id") == "icao24" and "position" not in index
    return Columns(index, _FEET[altitude_unit], _KNOTS[_simplified(speed_unit)], zone, warnings, is_worldwide)


def require_columns(names: Sequence[str], settings: TrackSettings, sample: Sample = lambda _: ()) -> Columns:
    columns = match_columns(names, settings, sample)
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
    stand_ins: dict[Role, Role] = {"time": "time", "latitude": "position", "longitude": "position"}
    return [role for role, other in stand_ins.items() if not {role, other} & columns.index.keys()]


def _indices(
    names: Sequence[str], settings: TrackSettings, sample: Sample
) -> tuple[dict[Role, int], tuple[str, ...]]:
    index: dict[Role, int] = {}
    for role, wanted in settings.columns.items():
        for form in (str.strip, _simplified):
            if role not in index and form(wanted) and form(wanted) in (forms := [form(n) for n in names]):
                index[role] = forms.index(form(wanted))
    usual = [(role, rank, column) for column, name in enumerate(names) for role, rank in _usual_roles(name)]
    doubted = []
    # A doubtful name comes after the others of its role, and last of all if its column is empty.
    for role, _, column in sorted(usual, key=lambda each: _order(each, names, sample)):
        if role in index or column in index.values():
            continue
        if _simplified(names[column]) not in _DOUBTFUL_NAMES or _values_fit(role, sample(column)):
            index[role] = column
        else:
            doubted.append((role, column))
    found = []
    if "aircraft_type" not in index:
        unused = (column for column in range(len(names)) if column not in index.values())
        if (column_of_types := next((each for each in unused if _are_types(sample(each))), None)) is not None:
            index["aircraft_type"] = column_of_types
            found.append(f"its column {excerpt(names[column_of_types])} is read as the aircraft type.")
    warnings = tuple(
        f"its column {excerpt(names[column])} holds values such as {excerpt(min(sample(column)), 20)}, "
        f"and is not read as the {role}. If it is, name it under [tracks.columns] in taxitrace.toml."
        for role, column in doubted
        if role not in index and column not in index.values()
    )
    if "time" not in index and "date" in index:
        index["time"] = index.pop("date")
    if "latitude" in index and "longitude" in index:
        index.pop("position", None)
    return index, (*found, *warnings)


def _order(usual: tuple[Role, int, int], names: Sequence[str], sample: Sample) -> tuple[Role, bool, int]:
    role, rank, column = usual
    return role, _simplified(names[column]) in _DOUBTFUL_NAMES and not sample(column), rank


def _are_types(values: Sequence[str]) -> bool:
    """Whatever the column is called. A stand's name may look like a type, but most do not."""
    known = [value for value in values if aircraft_facts(value).known or is_helicopter(value)]
    return 2 * len(known) > len(values) and any(len(value) == 4 for value in known)


def _values_fit(role: Role, values: Sequence[str]) -> bool:
    if role == "aircraft_type":
        return any(map(is_listed, values)) or all(map(_DESIGNATOR.fullmatch, values))
    return 2 * sum(bool(_ADDRESS.fullmatch(value)) for value in values) >= len(values)


def _usual_roles(name: str) -> list[tuple[Role, int]]:
    plain = _BRACKETS.sub("", unicodedata.normalize("NFKC", name)).strip()
    word = _simplified(plain)
    if word in _ALL_NAMES:
        return [(role, names.index(word)) for role, names in _RANKS.items() if word in names]
    for role, suffixes in _SUFFIXES.items():
        stems = [word.removesuffix(suffix) for suffix in suffixes]
        stems += [word.removeprefix(suffix) for suffix in suffixes if role == "time"]
        parts = _LAST_WORD.fullmatch(plain)
        if (
            role in _ZONED_ROLES
            and parts
            and _simplified(parts[1]) in _RANKS[role]
            and is_abbreviation(parts[2])
        ):
            stems.append(_simplified(parts[1]))
        if found := [stem for stem in stems if stem in _RANKS[role]]:
            return [(role, _RANKS[role].index(found[0]))]
    return []


def _suffix(name: str, role: Role) -> str | None:
    """The unit that a name states, as in `alt_m`, `speedKmh` or `高度[m]`."""
    known = _SUFFIXES.get(role, ())
    plain = unicodedata.normalize("NFKC", name).casefold().replace("/", "")
    word = _simplified(plain)
    stated = [token for token in re.findall(r"[^\W_]+", plain) if token in known]
    stated += [end for end in known if word.endswith(end) and word.removesuffix(end) in _ALL_NAMES]
    return stated[0] if stated else None


def _simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())
