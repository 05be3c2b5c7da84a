"""Flight logs whose truth is known."""

import datetime as dt

import numpy as np
import polars as pl

START = dt.datetime(2021, 3, 10, tzinfo=dt.UTC)
GAP_S, AFTER_LANDING_S, BEFORE_LANDING_S = 97.0, 85.0, 40.0  # counted from and to the lift-off
UNIMPEDED_S = {"A": 400.0, "B": 610.0, "C": 845.0}
TIMES = ("aobt", "atot", "aldt", "aibt")


def queueing_log(days, seed=0, start=START):
    """One runway, first come first served, with an afternoon peak. `true_queue_s` is each wait."""
    random, rows = np.random.default_rng(seed), []
    for day in range(days):
        day_s = 86_400 * day
        landings_s = day_s + 6 * 3600 + np.cumsum(120 + random.exponential(420, 100))
        ready_s = day_s + 3600 * np.r_[random.uniform(5, 22, 150), random.uniform(14, 16, 45)]
        stands = random.choice(list(UNIMPEDED_S), len(ready_s))
        due_s = ready_s + [UNIMPEDED_S[each] for each in stands] + random.normal(0, 30, len(ready_s))
        last_s = -np.inf
        for index in np.argsort(due_s):
            last_s = max(due_s[index], last_s + GAP_S + random.uniform(-15, 15))
            for each_s in landings_s:
                if each_s - BEFORE_LANDING_S < last_s < each_s + AFTER_LANDING_S:
                    last_s = each_s + AFTER_LANDING_S
            times = {"aobt": ready_s[index], "atot": last_s, "true_queue_s": last_s - due_s[index]}
            rows.append({"kind": "departure", "stand": str(stands[index]), **times})
        rows += [{"kind": "arrival", "stand": "D", "aldt": each, "aibt": each + 300} for each in landings_s]
    frame = pl.DataFrame(rows, infer_schema_length=None).with_row_index("number")
    return frame.with_columns(
        *((start + pl.duration(seconds=pl.col(name).round().cast(pl.Int64))).alias(name) for name in TIMES),
        flight_id=pl.format("XY{}", "number"),
        runway=pl.lit("09"),
        aircraft_type=pl.lit(None, pl.String),
        de_iced=False,
    ).drop("number")


def to_the_minute(log, how="truncate"):
    return log.with_columns(getattr(pl.col(TIMES).dt, how)("1m"))


def log_of(movements):
    """What an airport would log of these movements: to the minute, and under other flight numbers."""
    departs = pl.col("kind") == "departure"
    log = movements.select(
        "kind",
        "runway",
        "aircraft_type",
        flight_id=pl.format("ZZ{}", 9000 + pl.int_range(pl.len())),
        stand="gate",
        aobt=pl.when(departs).then("start_time"),
        atot=pl.when(departs).then("end_time"),
        aldt=pl.when(~departs).then("runway_time"),
        aibt=pl.when(~departs).then("end_time"),
    )
    return to_the_minute(log)


def plain_additional_times(log, timezone):
    """EUROCONTROL's method in plain Python: each day's mean additional time, by kind."""
    flights = []
    for row in log.with_columns(pl.col(TIMES).dt.convert_time_zone(timezone)).iter_rows(named=True):
        first, last = (row["aobt"], row["atot"]) if row["kind"] == "departure" else (row["aldt"], row["aibt"])
        day = (row["atot"] or row["aldt"]).date()
        if first and last and row["stand"] and row["runway"] and 0 <= (last - first).total_seconds() <= 7200:
            place = row["kind"], row["stand"], row["runway"]
            flights.append((day, 12 * day.year + day.month, place, (last - first).total_seconds()))
    additional = {}
    for month in {each[1] for each in flights}:
        samples = {}
        for _, own_month, place, time_s in flights:
            if 0 <= month - own_month <= 11:
                samples.setdefault(place, []).append(time_s)
        references = {place: np.percentile(times_s, 10) for place, times_s in samples.items()}
        valid = {
            place for place, each in references.items() if (np.array(samples[place]) <= each).sum() >= 10
        }
        for day, own_month, place, time_s in flights:
            if own_month == month and place in valid:
                additional.setdefault((day, place[0]), []).append(time_s - references[place])
    return {key: float(np.mean(times_s)) for key, times_s in additional.items()}
