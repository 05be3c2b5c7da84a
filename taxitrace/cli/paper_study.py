"""What `taxitrace study --only paper` does once it knows its day and hours."""

from typing import Any

import polars as pl

from taxitrace.cli.output import Format, note, print_frame, print_table
from taxitrace.planning.settings import PlanSettings
from taxitrace.reports.folder import publish_page
from taxitrace.reports.paper_study import SCENARIOS, STEPS, findings, render_paper_study, warnings
from taxitrace.runs.paper_study import PaperStudy, study_paper
from taxitrace.settings import Settings


def repeat_paper(settings: Settings, day: dict[str, Any], plan: PlanSettings, format: Format) -> None:
    study = study_paper(settings.lake, day, plan)
    if format == Format.TABLE:
        _print_tables(study)
    else:
        frames = {"rates": study.rates, "terminals": study.terminals, "steps": study.steps}
        rows = (frame.select(pl.lit(name).alias("table"), pl.all()) for name, frame in frames.items())
        print_frame(pl.concat(rows, how="diagonal_relaxed").with_columns(simulated=day["simulated"]), format)
    note("\n".join(warnings(study)))
    subtitle = f"{day['day']}, {plan.hours}, with the planner {plan.planner}"
    path = settings.reports / day["airport"] / f"{day['day']}_paper_{str(plan.hours).replace(':', '')}.html"
    publish_page(settings, path, render_paper_study(study, subtitle, day["simulated"]))
    note(f"Page: {path}")


def _print_tables(study: PaperStudy) -> None:
    rates = study.rates.select(
        pl.col("scenario").replace(SCENARIOS),
        *("kind", "flights", "distance_pct", "published_distance_pct", "time_pct", "published_time_pct"),
    )
    header = (
        "The paper's model",
        "Kind",
        "Flights",
        "Less distance %",
        "Published",
        "Less time %",
        "Published",
    )
    print_table(header, rates.rows())
    print()
    steps = study.steps.pivot("scenario", index="step", values="time_pct")
    print_table(
        ("Less time %, step by step", *(SCENARIOS[name] for name in steps.columns[1:])),
        [(STEPS[step][0], *shares) for step, *shares in steps.rows()],
    )
    print("", *findings(study), sep="\n")
