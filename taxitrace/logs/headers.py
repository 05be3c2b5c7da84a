"""Which column of a flight log holds what."""

import json
import re
import unicodedata
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import cast

import polars as pl

from taxitrace.files.faults import FileError, excerpt
from taxitrace.logs import values
from taxitrace.logs.settings import Role
from taxitrace.logs.times import looks_like_dates, read_times

# Without case, spaces and punctuation. Where a file has several, the earlier name wins.
USUAL_NAMES: dict[Role, str] = {
    "flight_id": "flightid flight flightnumber flightno flightnr flightnum fltid flt fltno fltnr apcfltid "
    "vol flug flugnummer vuelo 便名 航班号 航班",
    "callsign": "callsign arcid acid atccallsign コールサイン 呼号",
    "airline": "airline airlinecode carrier operator 航空会社 航空公司",
    "kind": "kind ad arrdep deparr arrivaldeparture adflag adid direction movementtype mvttype movement mvt "
    "operation phase srcphase inout sens type 発着 発着区分 区分 进出港 进离港",
    "date": "date day flightdate fldate operationdate opsdate dof datum fecha "
    "日付 年月日 運航日 日期 航班日期 执行日期",
    "scheduled_date": "scheduleddate scheduledate scheddate 计划日期",
    "runway": "runway rwy rw runwayused apcrwy piste bahn pista 滑走路 使用滑走路 跑道",
    "stand": "stand standid standno parkingstand parkingposition parking apcstnd bay spot position gate ramp "
    "apron poste スポット 駐機場 机位 停机位",
    "aircraft_type": "aircrafttype icaotype typecode actype arctyp acfttype iatatype aircraft equipment "
    "equip type 機種 型式 機材 机型",
    "aobt": "aobt offblock offblocks blockoff blocksoff offchocks chocksoff gateout pushback pb out ready "
    "オフブロック ブロックアウト 撤轮挡 推出",
    "atot": "atot takeoff airborne wheelsoff liftoff off 離陸 起飞",
    "aldt": "aldt landing landed touchdown wheelson on 着陸 落地 降落",
    "aibt": "aibt inblock inblocks onblock onblocks blockin blockon blockson onchocks chockson gatein in oi "
    "オンブロック ブロックイン 上轮挡 挡轮挡 入位",
    "sobt": "sobt std scheduledoffblock scheduleddeparture scheduleddep scheddeparture scheddep sdep crsdep "
    "tobt eobt etd 出発予定 计划起飞 计划离港",
    "sibt": "sibt sta scheduledinblock scheduledarrival scheduledarr schedarrival schedarr sarr crsarr "
    "eibt eldt eta 到着予定 计划到达 计划落地 计划进港",
    "runway_time": "runwaytime rwytime mvttime movementtime 離着陸時刻",
    "block_time": "blocktime chockstime standtime",
    "scheduled_time": "scheduled schedule sched sto stastd stdsta 定刻 计划",
    "origin": "origin adep adepicao from departureairport depairport orig 出発地 出発空港 起飞机场 始发站",
    "destination": "destination ades adesicao to arrivalairport arrairport dest "
    "目的地 到着空港 目的机场 目的站",
    "route": "route sid departureroute departurefix fix 出発経路 航路 所走航路 离场程序",
    "status": "status flightstatus remarks remark statut 状態 運航状況 備考 状态 航班状态 备注",
    "cancelled": "cancelled canceled iscancelled cnl 欠航 取消",
    "de_iced": "deiced deicing deice aczt 除冰",
    "airport": "airport apticao",
    "simulated": "simulated",
}
TIMES: tuple[Role, ...] = ("aobt", "atot", "aldt", "aibt", "runway_time", "block_time")
SCHEDULED: tuple[Role, ...] = ("sobt", "sibt", "scheduled_time")
# Towers mean the runway by these, and airlines the stand. Each takes the first of its roles that is free.
_EITHER_END: dict[tuple[Role, Role], str] = {
    ("atot", "aobt"): "atd departure dep adep 出発",
    ("aldt", "aibt"): "ata arrival arr aarr 到着 到达",
}
_HALVES = {
    "arrival": "arrival arr inbound in landing 到着 进港",
    "departure": "departure dep outbound out takeoff 出発 离港 出港",
}
_OF_A_HALF: tuple[Role, ...] = ("flight_id", "callsign", "date", "runway", "stand", "status")
_NAMES: dict[Role, list[str]] = {role: names.split() for role, names in USUAL_NAMES.items()} | {
    cast(Role, f"{half}_{role}"): [
        both
        for name in USUAL_NAMES[role].split()
        for word in words.split()
        for both in (word + name, name + word)
    ]
    for half, words in _HALVES.items()
    for role in _OF_A_HALF
}
_RANKS = {
    role: {name: rank for rank, name in reversed(list(enumerate(names)))} for role, names in _NAMES.items()
}
_BRACKETS = re.compile(r"[(\[](.*?)[)\]]")
_ZONE_WORD = re.compile(r"(utc|gmt|zulu|local|lt|jst|z)$")
_AROUND_A_TIME = re.compile(
    r"^(actual|act|実際|実績|实际)|(datetime|timestamp|time|hhmm|actual|時刻|時間|时间|时刻)$"
)
_MEANINGS: dict[Role, str] = {
    "aobt": "off-block",
    "atot": "take-off",
    "aldt": "landing",
    "aibt": "in-block",
}

Cells = Callable[[int], pl.Series]  # a column's cells, by its position


@dataclass(frozen=True)
class LogColumns:
    index: dict[Role, int]
    own_dates: dict[Role, int] = field(default_factory=dict)  # as `ATOT date` beside `ATOT time`
    notes: tuple[str, ...] = ()

    @property
    def has_times(self) -> bool:
        return not self.index.keys().isdisjoint((*TIMES, *SCHEDULED))


def match_columns(names: Sequence[str], given: Mapping[Role, str], cells: Cells | None = None) -> LogColumns:
    """The roles that these names fill, however few. `cells` settles the names that have several meanings."""
    index: dict[Role, int] = {}
    for role, wanted in given.items():
        for form in (str.strip, _simplified):
            if role not in index and form(wanted) and form(wanted) in (forms := [form(n) for n in names]):
                index[role] = forms.index(form(wanted))
    stems = [_stems(name) for name in names]
    usual = [
        (step, rank, column, role)
        for column, each in enumerate(stems)
        for step, stem in enumerate(each)
        for role, ranks in _RANKS.items()
        if (rank := ranks.get(stem)) is not None
        and (stem in each[:3] or role in (*TIMES, *SCHEDULED))  # `stand time` is no stand
    ]
    for _, _, column, role in sorted(usual, key=lambda each: (each[1], each[0], each[2])):
        if role not in index and column not in index.values() and _fits(role, stems[column], cells, column):
            index[role] = column
    notes = []
    for roles, words in _EITHER_END.items():
        free = [role for role in roles if role not in index]
        for column, each in enumerate(stems):
            if free and column not in index.values() and not set(each).isdisjoint(words.split()):
                if cells and not _holds_times(cells(column)):
                    continue
                index[free[0]] = column
                if len(free) == 2:
                    notes.append(
                        f"its column {excerpt(names[column])} is read as the {_MEANINGS[free[0]]}. "
                        f"If it is the {_MEANINGS[free[1]]}, "
                        f"set {free[1]} = {_quoted(names[column])} under [flights.columns]."
                    )
                break
    own_dates = _own_dates(names, index)
    unused = [each for each in range(len(names)) if each not in (*index.values(), *own_dates.values())]
    dates = [each for each in unused if re.search("date|日期", _simplified(names[each]))]
    if len(dates) == 1 and not any(role.endswith("date") for role in index):
        index["date"] = dates[0]
    return LogColumns(index, own_dates, tuple(notes))


def missing_columns(names: Sequence[str], given: Mapping[Role, str]) -> int:
    """A header names a time, and something else that a log holds."""
    columns = match_columns(names, given)
    return (not columns.has_times) + (len(columns.index) < 2)


def require_distinct(names: Sequence[str], columns: LogColumns) -> None:
    for column in columns.index.values():
        if names.count(names[column]) > 1:
            raise FileError(
                f"two columns are named {excerpt(names[column])}. Rename or remove one. In a turnaround, "
                "start the names with `arrival` and `departure`."
            )


def lines_to_paste(names: Sequence[str], columns: LogColumns, cells: Cells) -> str:
    """Settings for the roles that no column fills, and that a column which is not in use could."""
    used = {*columns.index.values(), *columns.own_dates.values()}
    unused = {name: cells(column) for column, name in enumerate(names) if name and column not in used}
    tests: dict[Role, Callable[[pl.Series], bool]] = {
        "date": looks_like_dates,
        "kind": values.are_kinds,
        "runway": values.are_runways,
        "aircraft_type": values.are_types,
        "flight_id": values.are_flight_ids,
    }
    lines = []
    for role, test in tests.items():
        if not any(each.endswith(role) for each in columns.index):
            for name in [name for name, each in unused.items() if test(each)][:1]:
                lines.append(f"{role} = {_quoted(name)}")
                del unused[name]
    times = ", ".join(_quoted(name) for name, each in unused.items() if _holds_times(each))
    lines += [f'{role} = ""  # the {_MEANINGS[role]}: one of {times}' for role in _lacking(columns) if times]
    if lines and unused and not any(each.endswith("stand") for each in columns.index):
        lines.append(f'stand = ""  # one of {", ".join(map(_quoted, unused))}')
    return "\n".join(["[flights.columns]", *lines]) if lines else ""


def _lacking(columns: LogColumns) -> list[Role]:
    """The actual times that are missing, of the kinds of movement that the file seems to hold."""
    found = set(columns.index)
    found |= {"atot", "aldt"} if "runway_time" in found else set()
    found |= {"aobt", "aibt"} if "block_time" in found else set()
    halves: tuple[tuple[Role, Role], ...] = (("aobt", "atot"), ("aldt", "aibt"))
    held = [half for half in halves if "kind" in found or found.intersection(half)] or halves
    return [role for half in held for role in half if role not in found]


def _own_dates(names: Sequence[str], index: Mapping[Role, int]) -> dict[Role, int]:
    dates = {
        stem: column
        for column, name in enumerate(names)
        if column not in index.values() and (word := _stems(name)[2]).endswith("date")
        for stem in _stems(word.removesuffix("date"))
    }
    times = {
        role: _stems(names[column])[-1] for role, column in index.items() if role in (*TIMES, *SCHEDULED)
    }
    return {role: dates[stem] for role, stem in times.items() if stem in dates}


def _fits(role: Role, stems: Sequence[str], cells: Cells | None, column: int) -> bool:
    if role == "origin" and stems[-1] != stems[2]:  # `a_dep_time` is not ADEP
        return False
    if cells is None:
        return True
    if role == "kind":
        return values.are_kinds(cells(column)) or stems[0] == "kind"
    if role in (*TIMES, *SCHEDULED) and stems[0] in ("on", "off", "in", "out", "ready", "pushback", "landed"):
        return _holds_times(cells(column))
    return True


def _holds_times(cells: pl.Series) -> bool:
    sample = cells.drop_nulls().head(500)
    return 2 * read_times(sample, None)["clock_s"].count() > len(sample)


def _stems(name: str) -> list[str]:
    """The name; its part in brackets; the rest, less any zone; and that less `actual` and `time`."""
    plain = unicodedata.normalize("NFKC", name)
    inner = _BRACKETS.search(plain)
    outer = _ZONE_WORD.sub("", _simplified(_BRACKETS.sub("", plain)))
    return [_simplified(plain), _simplified(inner[1]) if inner else "", outer, _AROUND_A_TIME.sub("", outer)]


def _simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


def _quoted(name: str) -> str:
    return json.dumps(name, ensure_ascii=False)
