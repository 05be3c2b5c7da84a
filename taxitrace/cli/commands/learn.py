"""`taxitrace learn`."""

from datetime import date
from typing import Annotated

import typer

from taxitrace.cli.options import AirportOption, ConfigOption, LakeOption, date_option
from taxitrace.cli.output import note, printable


def register(app: typer.Typer) -> None:
    app.command()(learn)


def learn(
    first: Annotated[date | None, date_option("--from", "The first day. Default: the lake's first.")] = None,
    last: Annotated[date | None, date_option("--to", "The last day. Default: the lake's last.")] = None,
    airport: AirportOption = None,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Learn the customary routes, the runway model and the fleet's motion from days of the lake.

    It writes one editable file, which the airport's days then read. Without it, a day learns from itself.
    Flight logs give the runway model, and unimpeded taxi times by stand and runway.

    Example: taxitrace learn --from 2019-08-01 --to 2019-08-31
    """
    from taxitrace.flows.runtime.server import prefect_server
    from taxitrace.runs import summary
    from taxitrace.runs.learn import days_to_learn, on_an_earlier_layout
    from taxitrace.settings import load_settings

    settings = load_settings(config, airport=airport, lake=lake)
    days = [each.manifest for each in days_to_learn(settings, first, last)]  # a mistake shows at once
    kind = "simulated " * days[0].simulated
    note(
        f"Learning {days[0].layout.code} from {sum(map(summary.movements, days)):,} {kind}movements "
        f"on {len(days)} day{'s' * (len(days) > 1)}, {days[0].day} to {days[-1].day}"
    )
    if on_an_earlier_layout(settings, days):
        note(
            "These days were run on an earlier layout. What is learned carries over wherever the pavement is "
            "the same. To learn what was added too, run `taxitrace backfill` first."
        )
    with prefect_server():
        from taxitrace.flows.learn import learn_airport

        path = learn_airport(settings, days[0].day, days[-1].day)
    print(printable(f"Procedures: {path}"))
    note("Published days keep their figures until `taxitrace backfill` or `run` plans them again.")
