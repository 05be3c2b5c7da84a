"""The rows of one table become movements. A turnaround gives two."""

import datetime as dt
from dataclasses import dataclass

import polars as pl

from taxitrace.columns.base import INSTANT
from taxitrace.files.dates import DateReader
from taxitrace.files.tables import TextTable
from taxitrace.logs import values
from taxitrace.logs.clock import Written, says_local, stated_offset_s, with_instants
from taxitrace.logs.headers import SCHEDULED, TIMES, LogColumns
from taxitrace.logs.settings import FlightSettings, Role
from taxitrace.logs.times import DAY_S, read_dates, read_times

# A kind's two actual times in order, and its scheduled time. With each, the column that both kinds may share.
_TIMES_OF: dict[str, dict[Role, Role]] = {
    "arrival": {"aldt": "runway_time", "aibt": "block_time", "sibt": "scheduled_time"},
    "departure": {"aobt": "block_time", "atot": "runway_time", "sobt": "scheduled_time"},
}
_PARTS = ("clock_s", "dated", "offset_s")
_NO_TEXT = pl.lit(None, pl.String)


@dataclass(frozen=True)
class Context:
    """What is known of a table from outside its rows."""

    timezone: str  # the airport's
    settings: FlightSettings
    codes: tuple[str, ...]  # the airport's ICAO and IATA codes, where they are known
    day: dt.date | None  # for times with no date
    kind: str | None  # from the name of the file or sheet
    starts_only: bool = False  # a fault in a take-off or in-block time sets no row aside


def read_movements(table: TextTable, columns: LogColumns, context: Context) -> pl.DataFrame:
    """Every row gives one row or two. Those to be set aside have a `reason`, and perhaps a `detail`."""
    reader = _Reader(table, columns, context)
    rows = reader.cells.with_columns(kind=reader.kinds())
    arrivals = reader.half(rows.filter(pl.col("kind").is_in(["arrival", "both"])), "arrival")
    arrived = arrivals.select("line", after_s=pl.coalesce("aibt", "aldt", "sibt").dt.epoch("s"))
    departing = rows.filter(pl.col("kind").is_in(["departure", "both"]))
    if "departure_date" not in columns.index:
        departing = departing.update(arrived, on="line")
    departures = reader.half(departing, "departure")
    neither = rows.filter(pl.col("kind").is_null()).select(
        "line", flight_id=reader.flight_id("arrival", "departure"), reason=reader.no_kind_reason()
    )
    return pl.concat([arrivals, departures, neither], how="diagonal").sort("line", "kind")


class _Reader:
    def __init__(self, table: TextTable, columns: LogColumns, context: Context) -> None:
        self._table, self._index, self._context = table, columns.index, context
        is_sound = table.rows["fault"].is_null()
        dates = DateReader(context.settings.day_first, context.day, "flights")

        def sound(column: int) -> pl.Series:
            return table.column(column).set(~is_sound, None)

        cells = [table.column(column).alias(role) for role, column in columns.index.items()]
        for role in (role for role in columns.index if role.endswith("date")):
            cells.append(read_dates(sound(columns.index[role]), dates).alias(f"{role}_s"))
        for role in (role for role in (*TIMES, *SCHEDULED) if role in columns.index):
            written = read_times(sound(columns.index[role]), dates)
            if role in columns.own_dates:
                written = _dated(written, read_dates(sound(columns.own_dates[role]), dates))
            cells += [written[part].alias(f"{role}_{part}") for part in _PARTS]
        self.cells = table.rows.select("line", "fault", *cells, after_s=pl.lit(None, pl.Int64)).rename(
            {"kind": "stated_kind"}, strict=False
        )

    def kinds(self) -> pl.Expr:
        """`arrival`, `departure`, `both` or null."""
        arrives, departs = (self._cell(*times).is_not_null() for times in _TIMES_OF.values())
        starts_here, ends_here = (self._is_here(role) for role in ("origin", "destination"))
        by_airports = pl.when(starts_here != ends_here).then(_either(ends_here))
        by_times = (
            pl.when(arrives & departs).then(pl.lit("both")).when(arrives | departs).then(_either(arrives))
        )
        stated = values.kind(pl.col("stated_kind")) if "kind" in self._index else _NO_TEXT
        # An airline's row has a flight's times at both of its airports, and only one of them is this one.
        of_a_flight = pl.when(arrives & departs).then(by_airports)
        named = pl.lit(self._context.kind, pl.String)
        kind = pl.coalesce(stated, of_a_flight, by_times, by_airports, named)
        return pl.when(pl.col("fault").is_null()).then(kind)

    def no_kind_reason(self) -> pl.Expr:
        has_time = self._cell(*TIMES, *SCHEDULED).is_not_null()
        return pl.coalesce(
            "fault",
            pl.when(self._is_cancelled("arrival") | self._is_cancelled("departure")).then(
                pl.lit("cancelled")
            ),
            pl.when(has_time).then(pl.lit("no_kind")).otherwise(pl.lit("no_time")),
        )

    def flight_id(self, *kinds: str) -> pl.Expr:
        ids = [f"{kind}_{role}" for role in ("flight_id", "callsign") for kind in kinds]
        name = values.name(self._cell(*ids[: len(kinds)], "flight_id", *ids[len(kinds) :], "callsign"))
        return pl.coalesce(pl.when(name.str.contains(r"^\d+[A-Z]?$")).then(self._airline() + name), name)

    def _airline(self) -> pl.Expr:
        """Only a designator, and no name."""
        return values.code(self._cell("airline")).str.extract(r"^([A-Z\d]{2,3})$")

    def half(self, rows: pl.DataFrame, kind: str) -> pl.DataFrame:
        """The rows' movements of one kind."""
        times = _TIMES_OF[kind]
        written = [self._written(own, shared) for own, shared in times.items()]
        day = self._context.day if not any(role.endswith("date") for role in self._index) else None
        date_s = pl.coalesce(
            *(f"{role}_s" for role in (f"{kind}_date", "date", "scheduled_date") if role in self._index),
            pl.lit(day, pl.Date).cast(pl.Int64) * DAY_S,
        )
        planned_s = pl.col("scheduled_date_s") if "scheduled_date" in self._index else pl.lit(None, pl.Int64)
        is_alone = pl.col("after_s").is_null()  # a turnaround's date is that of its arrival
        rows = rows.with_columns(date_s=date_s, scheduled_date_s=pl.when(is_alone).then(planned_s))
        rows = with_instants(rows, *written)
        instants = dict(zip(times, map(pl.col, ("first_s", "second_s", "scheduled_s")), strict=True))
        reason, detail = self._fault(kind, written)
        is_turnaround = (pl.col("kind") == "both") & ~self._is_here("origin") & ~self._is_here("destination")
        far_ends = {"origin": kind == "arrival", "destination": kind == "departure"}
        return rows.select(
            "line",
            *(pl.from_epoch(each, "s").cast(INSTANT).alias(name) for name, each in instants.items()),
            *(
                pl.when(~is_turnaround | is_far).then(values.code(self._cell(role))).alias(role)
                for role, is_far in far_ends.items()
            ),
            kind=pl.lit(kind),
            flight_id=self.flight_id(kind),
            callsign=values.code(self._cell(f"{kind}_callsign", "callsign")),
            airline=self._airline(),
            runway=values.runway(self._cell(f"{kind}_runway", "runway")),
            stand=values.code(self._cell(f"{kind}_stand", "stand")),
            aircraft_type=values.aircraft_type(self._cell("aircraft_type")),
            route=pl.when(kind == "departure").then(values.code(self._cell("route"))),
            de_iced=values.is_yes(self._cell("de_iced")) & (kind == "departure"),
            simulated=values.is_yes(self._cell("simulated")),
            time=pl.from_epoch(pl.coalesce("first_s", "second_s", "scheduled_s"), "s").cast(INSTANT),
            reason=reason,
            detail=detail,
        )

    def _fault(self, kind: str, written: list[Written]) -> tuple[pl.Expr, pl.Expr]:
        """Why a movement is set aside, and the cell at fault. An unreadable schedule is only left empty."""
        cells = [self._cell(own, shared) for own, shared in _TIMES_OF[kind].items()]
        instants = [pl.col(name) for name in ("first_s", "second_s", "scheduled_s")]
        has_no_actual = cells[0].is_null() & cells[1].is_null()
        counts = (pl.lit(True), pl.lit(not self._context.starts_only), has_no_actual)

        def first_cell(*tests: pl.Expr) -> pl.Expr:
            return pl.coalesce(
                pl.when(t & c).then(cell) for t, c, cell in zip(tests, counts, cells, strict=True)
            )

        status, airport = self._cell(f"{kind}_status", "status"), values.code(self._cell("airport"))
        is_undated = pl.col("date_s").is_null() & pl.all_horizontal(each.is_null() for each in instants)
        faults = {
            "other_airport": pl.when(bool(self._context.codes) & self._has_own_rows(airport))
            .then(airport)
            .replace(dict.fromkeys(self._context.codes)),
            "cancelled": pl.when(self._is_cancelled(kind)).then(status.fill_null("")),
            "diverted": pl.when(values.says_diverted(status) & has_no_actual).then(status),
            "no_time": pl.when(has_no_actual & cells[2].is_null()).then(pl.lit("")),
            "unreadable_time": first_cell(*(each.clock_s.is_null() for each in written)),
            "no_date": pl.when(is_undated).then(
                self._cell(f"{kind}_date", "date", "scheduled_date").fill_null("")
            ),
            "skipped_time": first_cell(*(each.is_null() for each in instants)),
        }
        reason = pl.coalesce(pl.when(cell.is_not_null()).then(pl.lit(name)) for name, cell in faults.items())
        return reason, pl.coalesce(faults.values()).replace("", None)

    def _has_own_rows(self, airport: pl.Expr) -> pl.Expr:
        """Some logs have the far end of each flight in a column named `airport`."""
        return airport.is_in(self._context.codes).any() | (airport.drop_nulls().n_unique() == 1)

    def _is_cancelled(self, kind: str) -> pl.Expr:
        said = (self._cell(role) for role in (f"{kind}_status", "status", *_TIMES_OF[kind], *TIMES[-2:]))
        return pl.any_horizontal(values.is_yes(self._cell("cancelled")), *map(values.says_cancelled, said))

    def _is_here(self, role: str) -> pl.Expr:
        return values.code(self._cell(role)).is_in(self._context.codes).fill_null(False)

    def _cell(self, *roles: str) -> pl.Expr:
        """The first of these that is filled."""
        return pl.coalesce(*(role for role in roles if role in self._index), _NO_TEXT)

    def _written(self, own: Role, shared: Role) -> Written:
        roles = [role for role in (own, shared) if role in self._index]
        clock_s, dated, offset_s = (
            pl.coalesce(*(f"{role}_{part}" for role in roles), pl.lit(None, dtype))
            for part, dtype in zip(_PARTS, (pl.Int64, pl.Boolean, pl.Int64), strict=True)
        )
        name = self._table.header[self._index[roles[0]]] if roles else ""
        if says_local(name):
            return Written(clock_s, dated, offset_s, self._context.timezone)
        stated_s = stated_offset_s(name)
        if stated_s is None and not self._context.settings.timezone:
            stated_s = stated_offset_s(self._table.title)
        zone = self._context.settings.timezone or self._context.timezone
        return Written(clock_s, dated, pl.coalesce(offset_s, pl.lit(stated_s, pl.Int64)), zone)


def _either(is_arrival: pl.Expr) -> pl.Expr:
    return pl.when(is_arrival).then(pl.lit("arrival")).otherwise(pl.lit("departure"))


def _dated(written: pl.DataFrame, midnight_s: pl.Series) -> pl.DataFrame:
    added_s = pl.when(~pl.col("dated")).then(midnight_s)
    return written.with_columns(
        clock_s=pl.col("clock_s") + added_s.fill_null(0), dated=pl.col("dated") | added_s.is_not_null()
    )
