"""A what-if study in sentences, for its page and for the terminal."""

from collections.abc import Callable, Iterator

import polars as pl

from taxitrace.forecast.studies.findings import SATURATED_S, Setting, WhatIf
from taxitrace.forecast.studies.intervals import bounds
from taxitrace.forecast.studies.paired import SIDES
from taxitrace.reports import formats
from taxitrace.reports.forecast import error_in_words

NO_CLEAR_EFFECT = "no clear effect"
_NAMED = 3
_OVER_CAPACITY_S = 1800


def change_in_words(setting: Setting) -> str:
    """Such as "closing taxiway J during 22:00-06:00 and 10% more traffic"."""
    change, closed = setting.change, formats.listed(each.description for each in setting.change.closures)
    parts = [
        closed and f"closing {closed}",
        change.edit and f"the layout {change.edit.name}",
        setting.schedule and f"the schedule {setting.schedule}",
        change.growth and f"{100 * abs(change.growth):g}% {'more' if change.growth > 0 else 'less'} traffic",
    ]
    words, during = [each for each in parts if each], f" during {change.during}" if change.during else ""
    if closed:
        return formats.listed([words[0] + during, *words[1:]])
    return (formats.listed(words) or "the same traffic") + during


def days_in_words(setting: Setting) -> str:
    return " to ".join(map(str, dict.fromkeys([min(setting.days), max(setting.days)])))


def interval(found: WhatIf, measure: str, format: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys(format(getattr(found, each)) for each in bounds(measure)))


def figure(found: WhatIf, measure: str, format: Callable[[float], str]) -> str:
    """The mean, unless its interval holds zero."""
    low, high = (getattr(found, each) for each in bounds(measure))
    return NO_CLEAR_EFFECT if low <= 0 <= high and low != high else format(getattr(found, measure))


def by_taxiway(found: WhatIf) -> pl.DataFrame:
    change = pl.col("flights_with") - pl.col("flights_without")
    return (
        found.traffic.group_by("taxiway", maintain_order=True)
        .agg(
            pl.col("flights_without", "flights_with").get(change.abs().arg_max()),
            extra_m=(change * pl.col("length_m")).sum().round(1),
        )
        .sort("extra_m", "taxiway", descending=[True, False])
    )


def has_other_flights(found: WhatIf) -> bool:
    return any(found.runways[f"flights_{side}"].sum() != found.movements for side in SIDES)


def findings(found: WhatIf) -> list[str]:
    subject, said = formats.sentence(change_in_words(found.setting)), []
    if stranded := found.unroutable.height:
        said.append(f"{subject} leaves {formats.plural(stranded, 'flight')} with no way to go.")
        subject = f"For the other {formats.plural(found.movements, 'flight')}, the change"
    if found.runways.is_empty():
        return said
    if found.flights.is_empty() and not has_other_flights(found):
        return [*said, f"{subject} costs nothing: every flight goes as it did."]
    return [*said, *_cost(found, subject), *_traffic(found), *_places(found)]


def _cost(found: WhatIf, subject: str) -> Iterator[str]:
    days, time_s = len(found.setting.days), found.extra_time_s
    span = interval(found, "extra_time_s", formats.duration)
    if not found.clear:
        yield f"{subject} has {NO_CLEAR_EFFECT} on time: the 95% interval of the extra time is {span}."
    else:
        over = f" over {days} days, or {formats.duration(abs(time_s) / days)} a day" * (days > 1)
        effect = f"{'adds' if time_s > 0 else 'saves'} {formats.duration(abs(time_s))}"
        yield f"{subject} {effect}{over} (95% interval of the extra time: {span})."
        wait, unimpeded = map(formats.duration, (found.extra_wait_s, time_s - found.extra_wait_s))
        is_clear = figure(found, "extra_wait_s", formats.duration) == wait
        yield (
            f"Of the extra time, {unimpeded} is what an empty airport would take too, "
            f"and {wait} is waiting{'' if is_clear else ', which is within the noise'}."
        )
    distance = f"Extra distance: {figure(found, 'extra_distance_m', formats.distance)}. "
    yield (
        distance * found.setting.model.has_taxiways
        + f"Extra fuel: {figure(found, 'extra_fuel_kg', formats.mass)}."
    )


def _traffic(found: WhatIf) -> Iterator[str]:
    if rerouted := found.flights.filter("rerouted").height:
        verb, count = "takes" if rerouted == 1 else "take", formats.plural(found.movements, "flight")
        yield f"{formats.number(rerouted)} of {count} {verb} another route, exit, stand or runway."
    if has_other_flights(found):
        counts = [found.runways[f"flights_{side}"].sum() for side in SIDES]
        waits_s = [
            (found.runways[f"wait_{side}_s"] * found.runways[f"flights_{side}"]).sum() for side in SIDES
        ]
        without, changed = (
            formats.duration(float(total) / max(float(count), 1))
            for total, count in zip(waits_s, counts, strict=True)
        )
        traffic = f"{counts[1]:,} flights in place of {counts[0]:,}"
        yield f"With {traffic}, the mean wait goes from {without} to {changed}."
    if not found.growth.is_empty():
        yield saturation(found)
    shift_s = pl.col("occupancy_with_s") - pl.col("occupancy_without_s")
    for row in found.runways.filter(shift_s.abs() >= 1).iter_rows(named=True):
        without, changed = (formats.duration(row[f"occupancy_{side}_s"]) for side in SIDES)
        yield f"The mean landing occupies runway {row['runway']} for {changed}, in place of {without}."


def saturation(found: WhatIf) -> str:
    limit, (least, *_, most) = f"{SATURATED_S / 60:.0f} minutes", found.growth["traffic_pct"].unique().sort()
    if (first := found.saturation) is None:
        return f"No runway saturates up to {most:+.0f}% of traffic: each one's mean wait stays under {limit}."
    level = "already at" if first["traffic_pct"] <= least else "at about"
    return (
        f"Runway {first['runway']} saturates first, {level} {first['traffic_pct']:+}% of traffic: "
        f"the mean wait of its {first['kind']}s passes {limit}."
    )


def _places(found: WhatIf) -> Iterator[str]:
    busier = by_taxiway(found).filter(pl.col("extra_m") > 0)["taxiway"].head(_NAMED)
    if not busier.is_empty() and not has_other_flights(found):
        yield f"Most of the traffic moves to: {'; '.join(busier)}."
    if found.extra_wait_low_s > 0 and found.waits.height:
        place, extra_s = found.waits["place", "extra_wait_s"].row(0)
        yield f"Waiting grows most at {place}, by {formats.duration(extra_s)}."


def warnings(found: WhatIf) -> list[str]:
    """What the figures leave out, and then what they rest on."""
    setting, flights = found.setting, found.tally.flights.filter(side="without")
    habits = setting.model.procedures.habits
    runs = formats.plural(setting.runs, "paired run") + " of each day" * (len(setting.days) > 1)
    return [
        *_left_out(found),
        f"A forecast from {runs}. The interval covers the runs' luck, not the model's error. {setting.basis}",
        *_against_measured(found),
        *error_in_words(habits.scores, len(habits.kept_out)),
        *_guessed(flights.filter("guessed").height, flights.height),
        *setting.notes,
    ]


def _guessed(guessed: int, flights: int) -> list[str]:
    count = f"{formats.number(guessed)} of {formats.plural(flights, 'flight')}"
    return [f"For {count}, the stand, runway or start is not known, and is a guess."] if guessed else []


def _left_out(found: WhatIf) -> Iterator[str]:
    if found.unroutable.height:
        yield "Flights with no way to go are left out of both cases, so the cost does not include them."
    late = found.flights.filter(pl.col("extra_time_s") > _OVER_CAPACITY_S).height
    if late:
        yield (
            f"{formats.plural(late, 'flight')} would lose over {_OVER_CAPACITY_S // 60} minutes. "
            'Read the cost as "over capacity": such traffic would be cut or held elsewhere.'
        )
    jams = found.by_run.filter(pl.col("longest_s") > _OVER_CAPACITY_S)
    if not late and 0 < jams.height < found.by_run.height / 2:
        usual_s = found.by_run.select(pl.median("extra_time_s")).item()
        yield (
            f"In {jams.height} of {found.by_run.height} runs a jam holds some flight for over "
            f"{_OVER_CAPACITY_S // 60} minutes. No simulated flight is sent round a jam, so the mean may "
            f"be too high. The median run's extra time is {formats.duration(usual_s)} a day."
        )
    if moved := found.flights.filter(pl.col("runway") != pl.col("new_runway")).height:
        yield f"For the {formats.plural(moved, 'flight')} on another runway, flying time is not counted."
    if count := found.flights.filter("off_custom").height:
        yield f"To get round, {formats.plural(count, 'flight')} must leave the customary routes."
    if shared := int(found.tally.days["shared_stands"].sum()):
        yield f"No stand is free for {formats.number(shared)} aircraft. That wait is not in the cost."
    if found.setting.change.growth > 0:
        yield "The added flights copy the airport's own, and are taken to find a free stand."
    if found.unplanned:
        yield f"{formats.plural(found.unplanned, 'movement')} cannot be simulated, change or not."


def _against_measured(found: WhatIf) -> Iterator[str]:
    seen = found.tally.flights.filter(side="without").drop_nulls("measured_s")
    compared = (
        found.tally.draws.join(seen, on=["part", "side", "stream"])
        .group_by("kind")
        .agg(pl.mean("taxi_s", "measured_s"), flights=pl.len() // found.setting.runs)
        .sort("kind", descending=True)
    )
    parts = [
        f"{formats.duration(taxi_s)} for {formats.plural(flights, kind)} "
        f"(measured: {formats.duration(measured_s)})"
        for kind, taxi_s, measured_s, flights in compared.iter_rows()
    ]
    if parts:
        mean = "mean time to take-off or from landing"
        yield f"Without the change, the simulator's {mean} is {formats.listed(parts)}."
