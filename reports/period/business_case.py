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
    "alternative": "Gains less than its advised variant",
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


def _rounded(unit: str, per_unit: float = 1.0) -> Callable[[float], str]:
    """To three digits: a forecast has no more."""

    def format_value(value: float) -> str:
        shown = float(f"{value / per_unit:.3g}")
        digits = formats.decimal(shown) if abs(shown) < 10 else formats.number(shown)
        return f"{digits}\N{NO-BREAK SPACE}{unit}".strip()

    return format_value


def _figures(advice: Advice, rule: PricedRule) -> dict[str, str]:
    """A year's if the rule has those, each with its interval. Empty where the interval holds zero."""
    worth: Mapping[str, float | None] = rule.per_year or rule.per_day
    minutes, mass = _rounded("min", 60), _rounded("t", 1000) if rule.per_year else _rounded("kg")
    shown = {"taxi_saved_s": minutes, "fuel_saved_kg": mass, "co2_saved_kg": mass, "added_delay_s": minutes}
    if advice.currency is not None:
        shown["money"] = _rounded(advice.currency)
    found = {}
    for name, format in shown.items():
        mean, low, high = (worth[each] or 0.0 for each in (name, *bounds(name)))
        least = format(low).partition("\N{NO-BREAK SPACE}")[0]
        found[name] = "" if low <= 0 <= high else f"{format(mean)} ({least} to {format(high)})"
    potential_s = worth["potential_s"]
    return found | {"potential_s": minutes(potential_s) if potential_s else ""}


def _verdict(rule: PricedRule) -> str:
    loses = rule.verdict == "no_clear_gain" and (rule.per_day[bounds("net_s")[1]] or 0) < 0
    return "Loses more time than it saves" if loses else _VERDICTS[rule.verdict]


def _span(rule: PricedRule) -> str:
    return "a year" if rule.per_year else "a day"


def _losers(rule: PricedRule) -> str:
    return "; ".join(f"{each.who}, {formats.duration(each.per_flight_s)} a flight" for each in rule.losers)


def what_to_do(rule: PricedRule) -> str:
    crossing = f" This is one more runway crossing for {formats.plural(rule.added_crossings, 'flight')}."
    return rule.description + crossing * bool(rule.added_crossings)


def worth_in_words(advice: Advice, rule: PricedRule) -> str:
    shown = _figures(advice, rule)
    adds_delay = (rule.per_day[bounds("added_delay_s")[0]] or 0) > 0
    delay = f"Adds {shown['added_delay_s']} of delay." if adds_delay else ""
    if rule.verdict != "advised":
        saves = (rule.per_day[bounds("taxi_saved_s")[0]] or 0) > 0
        saving = f"Saves {shown['taxi_saved_s']} of taxiing {_span(rule)}." * saves
        return " ".join(filter(None, [f"{_verdict(rule)}.", saving, delay]))
    nouns = {"taxi_saved_s": "of taxiing", "fuel_saved_kg": "of fuel", "co2_saved_kg": "of CO₂"}
    saved = formats.listed(f"{shown[name]} {noun}" for name, noun in nouns.items() if shown[name])
    said = [
        f"Saves {saved} {_span(rule)}.",
        shown.get("money") and f"Worth {shown['money']} {_span(rule)}.",
        delay or "Adds no clear delay.",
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
                "verdict": _verdict(each),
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
        "A potential needs hindsight. For a runway, stand or holding rule it is what the whole lever adds to "
        "the best routes, so a forecast from today's routes can exceed it."
    )
    listed = table(shown, columns, name="advice", saved=rows(advice), note=note, first_rows=shown.height)
    body = render("period/advice.html", table=listed, cautions=cautions(advice))
    return Content("What each rule is worth", body, "Advice", kinds=["forecast"])
