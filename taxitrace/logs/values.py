"""Kinds, runways, stands and aircraft types, however a log spells them."""

import tomllib
from functools import cache
from importlib.resources import files

import polars as pl

from taxitrace.common.aircraft import is_listed

_KIND_WORDS = {
    "arrival": "a arr arrival arrivals arriving arrive in inbound i l ldg land landing arrivée arrivee "
    "ankunft llegada 到着 着 着陸 进港 进 到达 落地",
    "departure": "d dep departure departures departing depart out outbound o t to tko takeoff départ abflug "
    "salida 出発 発 離陸 离港 出港 出 起飞",
}
_KINDS = {word: kind for kind, words in _KIND_WORDS.items() for word in words.split()}
_CANCELLED = (
    r"(?i)^(flight )?(cancel+(ed|ation)?|canx?|cnl|cncl|cnld|cnx|cxl?d?"
    r"|annul\w*|storniert|欠航|(航班)?取消)\W*$"
)
_DIVERTED = r"(?i)^(div|dv|divert\w*|diversion|ダイバート|备降)\b"
_NO = ["0", "0.0", "0.00", "false", "f", "no", "n", "non", "nein", "faux", "falsch", "否", "いいえ"]
_RUNWAY = r"^(0[1-9]|[12]\d|3[0-6])[LRC]?$"


def kind(cell: pl.Expr) -> pl.Expr:
    word = cell.str.to_lowercase().str.replace_all(r"[\W_]", "")
    return word.replace_strict(_KINDS, default=None, return_dtype=pl.String)


def name(cell: pl.Expr) -> pl.Expr:
    """Without what a spreadsheet adds: the `.0` of a number, or the marks that keep a cell as text."""
    return cell.str.replace(r'^="(.*)"$', "${1}").str.strip_prefix("'").str.replace(r"^(\d+)[.,]0+$", "${1}")


def code(cell: pl.Expr) -> pl.Expr:
    return name(cell).str.to_uppercase()


def stand_key(cell: pl.Expr) -> pl.Expr:
    """The same for `A 05`, `a-5` and `A5`."""
    return code(cell).str.replace_all(r"[\W_]", "").str.replace_all(r"(^|\D)0+(\d)", "${1}${2}")


def runway(cell: pl.Expr) -> pl.Expr:
    """`RWY 5l` gives `05L`. A runway 0 is none."""
    bare = code(cell).str.replace_all(r"\s", "").str.replace(r"^(?:RUNWAY|RWY?|R)(\d)", "${1}")
    return bare.str.replace(r"^(\d[LRC]?)$", "0${1}").replace("00", None)


def aircraft_type(cell: pl.Expr) -> pl.Expr:
    """The ICAO designator. An IATA code that is not listed stays as it is."""
    return code(cell).str.replace(r"/[LMHJ]$", "").replace(_icao_by_iata())


def is_yes(cell: pl.Expr) -> pl.Expr:
    """Anything but an empty cell or a no, so a time of de-icing counts too."""
    return cell.str.to_lowercase().is_in(_NO).not_().fill_null(False)


def says_cancelled(cell: pl.Expr) -> pl.Expr:
    return cell.str.contains(_CANCELLED).fill_null(False)


def says_diverted(cell: pl.Expr) -> pl.Expr:
    return cell.str.contains(_DIVERTED).fill_null(False)


def are_kinds(cells: pl.Series) -> bool:
    return _mostly(cells, kind(pl.first()).is_not_null())


def are_runways(cells: pl.Series) -> bool:
    return cells.n_unique() <= 20 and _mostly(cells, runway(pl.first()).str.contains(_RUNWAY))


def are_types(cells: pl.Series) -> bool:
    designators = cells.drop_nulls().head(500).to_frame().select(aircraft_type(pl.first())).to_series()
    return 2 * sum(map(is_listed, designators)) > len(designators)


def are_flight_ids(cells: pl.Series) -> bool:
    return _mostly(cells, code(pl.first()).str.contains(r"^([A-Z]{2,3}|[A-Z]\d|\d[A-Z]) ?\d[\dA-Z]{1,4}$"))


def _mostly(cells: pl.Series, test: pl.Expr) -> bool:
    return bool(cells.drop_nulls().to_frame().select(test.fill_null(False).mean().fill_null(0) > 0.5).item())


@cache
def _icao_by_iata() -> dict[str, str]:
    table = tomllib.loads(files("taxitrace.logs").joinpath("iata_types.toml").read_text(encoding="utf-8"))
    return {iata: icao for icao, codes in table.items() for iata in codes.split()}
