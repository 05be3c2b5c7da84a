"""The result of `taxitrace advise`, for the period's page and for the terminal."""

from collections.abc import Callable, Mapping

import polars as pl
from markupsafe import Markup

from taxitrace.forecast.studies.intervals import bounds
from taxitrace.forecast.studies.worth import WEEK_DAYS
from taxitrace.lake.advice import YEAR_DAYS, Advice, PricedRule
from taxitrace.reports import formats
from taxitrace.reports.document import Content
from taxitrace.reports.forecast import error_in_words
from taxitrace.reports.markup import render
from taxitrace.reports.tables import Col, table
from taxitrace.runs.period import Period

NOTHING = "No rule can be advised: none saves time clear of the noise, on five flights or more."
_VERDICTS = {
    "advised": "Advised",
    "alternative": "An advised one is better",
    "no_clear_gain": "No clear gain",
    "too_few_flights": "Too few flights",
}
_AT_TOP = 3


def rows(advice: Advice) -> pl.DataFrame:
    """A row for each rule, and one for the best together. A yearly figure's name starts with `yearly_`."""
    return pl.DataFrame(
        [
            each.model_dump(exclude={"losers", "per_day", "per_year"})
            | {"losers": _losers(each)}
            | {f"daily_{name}": value for name, value in each.per_day.items()}
            | {f"yearly_{name}": (each.per_year or {}).get(name) for name in each.per_day}
            | {"simulated": advice.simulated}
            for each in _all(advice)
        ],
        infer_schema_length=None,
    ).cast({pl.selectors.matches("^(daily|yearly)_"): pl.Float64})


def _all(advice: Advice) -> list[PricedRule]:
    return [*advice.rules, *filter(None, [advice.together])]


def _minutes(seconds: float) -> str:
    return f"{(formats.decimal if abs(seconds) < 600 else formats.number)(seconds / 60)}\N{NO-BREAK SPACE}min"


def _formats(advice: Advice) -> dict[str, Callable[[float], str]]:
    shown = {"taxi_saved_s": _minutes, "fuel_saved_kg": formats.mass, "co2_saved_kg": formats.mass}
    shown["added_delay_s"] = _minutes
    if advice.currency is not None:
        shown["money"] = lambda each: f"{formats.number(each)} {advice.currency}".strip()
    return shown


def _figures(advice: Advice, rule: PricedRule) -> dict[str, str]:
    """A year's if the rule has those, each with its interval. Empty where the interval holds zero."""
    worth: Mapping[str, float | None] = rule.per_year or rule.per_day
    found = {}
    for name, format in _formats(advice).items():
        mean, low, high = (worth[each] or 0.0 for each in (name, *bounds(name)))
        found[name] = "" if low <= 0 <= high else f"{format(mean)} ({format(low)} to {format(high)})"
    potential_s = worth["potential_s"]
    return found | {"potential_s": _minutes(potential_s) if potential_s else ""}


def _span(rule: PricedRule) -> str:
    return "a year" if rule.per_year else "a day"


def _losers(rule: PricedRule) -> str:
    return "; ".join(f"{each.who}, {formats.duration(each.per_flight_s)} a flight" for each in rule.losers)


def what_to_do(rule: PricedRule) -> str:
    crossing = f" This is one more runway crossing for {formats.plural(rule.added_crossings, 'flight')}."
    return rule.description + crossing * bool(rule.added_crossings)


def worth_in_words(advice: Advice, rule: PricedRule) -> str:
    if rule.verdict != "advised":
        return f"{_VERDICTS[rule.verdict]}."
    shown = _figures(advice, rule)
    nouns = {"taxi_saved_s": "of taxiing", "fuel_saved_kg": "of fuel", "co2_saved_kg": "of CO₂"}
    saved = formats.listed(f"{shown[name]} {noun}" for name, noun in nouns.items() if shown[name])
    adds_delay = (rule.per_day[bounds("added_delay_s")[0]] or 0) > 0
    said = [
        f"Saves {saved} {_span(rule)}.",
        shown.get("money") and f"Worth {shown['money']} {_span(rule)}.",
        f"Adds {shown['added_delay_s']} of delay." if adds_delay else "Adds no clear delay.",
        rule.losers and f"Who loses: {_losers(rule)}.",
        f"Rests on {formats.plural(rule.flights, 'flight')} in {formats.plural(rule.days, 'day')}.",
    ]
    return " ".join(map(str, filter(None, said)))


def cautions(advice: Advice) -> list[str]:
    kinds = {each.kind for each in advice.advised}
    runs = formats.plural(advice.runs, "paired run")
    said = [
        f"A forecast from {runs} of each day. Brackets hold the 95% interval, which does not cover the "
        f"model's error. {advice.basis}",
        f"A year is {YEAR_DAYS} days like these. Other seasons may differ."
        if advice.days >= WEEK_DAYS
        else f"Fewer than {WEEK_DAYS} days give a figure a day, for these days only, and no yearly one.",
        *error_in_words(advice.scores, advice.kept_out_days),
        "Fuel is that of all engines at idle. A flight of unknown type counts as an A320.",
    ]
    if "runway" in kinds:
        said.append("Another runway may mean a longer route in the air, which is not counted.")
    if "stand" in kinds:
        said.append("The stand rule knows nothing of airlines' contracts, jet bridges or connections.")
    if "gate_holding" in kinds:
        said.append("Gate holding needs stands that stay free, and a tower that foresees its queue.")
    return said


def is_current(advice: Advice | None, period: Period) -> bool:
    return advice is not None and advice.stamp == period.stamp


def opening(advice: Advice | None, period: Period) -> Markup:
    if advice is None:
        return Markup()
    shown = [*advice.advised[:_AT_TOP], *filter(None, [advice.together])]
    return render(
        "period/business_case.html",
        is_current=is_current(advice, period),
        command=f"taxitrace advise --from {period.first} --to {period.last}",
        rules=[(what_to_do(each), worth_in_words(advice, each), each.rank) for each in shown],
        nothing=NOTHING,
    )


def build(advice: Advice | None, period: Period) -> Content | None:
    if advice is None or not is_current(advice, period):
        return None
    shown = pl.DataFrame(
        [
            {
                "rank": each.rank,
                "rule": what_to_do(each),
                "verdict": _VERDICTS[each.verdict],
                "span": _span(each),
            }
            | {name: words or "no clear effect" for name, words in _figures(advice, each).items()}
            | {"potential_s": _figures(advice, each)["potential_s"] or formats.MISSING}
            | {"losers": _losers(each), "days": each.days, "flights": each.flights}
            for each in _all(advice)
        ],
        infer_schema_length=None,
    )
    headings = {"rule": "Rule", "verdict": "Verdict", "span": "In", "taxi_saved_s": "Taxiing saved"}
    headings |= {"fuel_saved_kg": "Fuel saved", "co2_saved_kg": "CO₂ saved", "money": "Worth"}
    headings |= {"added_delay_s": "Delay added", "losers": "Who loses"}
    columns = [
        Col("rank", "Rank", formats.number),
        *(Col(name, heading) for name, heading in headings.items() if name in shown.columns),
        Col("days", "Days", formats.number),
        Col("flights", "Flights", formats.number),
        Col("potential_s", "Planner's potential"),
    ]
    note = (
        "Rules are ranked by the taxiing saved, less any time by which all flights together finish later. "
        "They overlap, so they do not add up. The delay is that of the flights whose way stays the same. "
        "A potential needs hindsight. That of a runway, stand or holding rule is its whole lever's."
    )
    listed = table(shown, columns, name="advice", saved=rows(advice), note=note, first_rows=shown.height)
    body = render("period/advice.html", table=listed, cautions=cautions(advice))
    return Content("What each rule is worth", body, "Advice", kinds=["forecast"])
