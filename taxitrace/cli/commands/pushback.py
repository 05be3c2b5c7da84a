"""`taxitrace pushback`: train, evaluate and apply a rule for holding departures at the gate."""

import datetime as dt
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.cli.options import AirportOption, ConfigOption, FormatOption, LakeOption, date_option
from taxitrace.cli.output import Format

FromOption = Annotated[dt.date | None, date_option("--from", "The first day. Default: the lake's first.")]
ToOption = Annotated[dt.date | None, date_option("--to", "The last day. Default: the lake's last.")]
HoursOption = Annotated[
    str | None, typer.Option(metavar="18:00-21:00", help="Only the take-offs in this span of the local day.")
]
SeedOption = Annotated[int | None, typer.Option(help="The same seed gives the same result. Default: 0.")]
WorkersOption = Annotated[int | None, typer.Option(min=1, max=256, help="Threads. Default: one a core.")]
BufferOption = Annotated[
    float | None, typer.Option("--buffer", metavar="MINUTES", help="A constant buffer, in place of a policy.")
]


def register(app: typer.Typer) -> None:
    group = typer.Typer(no_args_is_help=True, help="Hold departures at the gate, allowing for uncertainty.")
    for command in (train, evaluate, assign):
        group.command()(command)
    app.add_typer(group, name="pushback")


def train(
    airport: AirportOption = None,
    first: FromOption = None,
    last: ToOption = None,
    hours: HoursOption = None,
    beta: Annotated[
        list[str] | None,
        typer.Option(
            metavar="5,10,20", help="Seconds of taxiing that a second of delay is worth. Default: 20."
        ),
    ] = None,
    iterations: Annotated[int | None, typer.Option(help="Moves of the tabu search. Default: 1000.")] = None,
    seed: SeedOption = None,
    workers: WorkersOption = None,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Learn a policy for each β from days of the lake, and store it there. It takes minutes.

    Example: taxitrace pushback train --from 2019-05-01 --to 2019-05-14 --hours 18:00-21:00 --beta 5,10,20
    """
    from taxitrace.cli import pushback
    from taxitrace.runs.pushback import Range
    from taxitrace.settings import load_settings

    options = {"seed": seed, "training": {"iterations": iterations}}
    settings = load_settings(config, airport=airport, lake=lake, pushback=options)
    pushback.train(settings, Range(first, last, hours), beta or [], workers)


def evaluate(
    policy: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE", help="A policy to score. Default: all that are stored."),
    ] = None,
    airport: AirportOption = None,
    first: FromOption = None,
    last: ToOption = None,
    hours: HoursOption = None,
    buffer: Annotated[
        float | None, typer.Option(metavar="MINUTES", help="A constant buffer to add to the usual ones.")
    ] = None,
    simulations: Annotated[int, typer.Option(min=2, max=100_000, help="Of each day and policy.")] = 1000,
    seed: SeedOption = None,
    workers: WorkersOption = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Score policies and constant buffers on days of the lake that the policies were not trained on.

    Example: taxitrace pushback evaluate --from 2019-05-15 --hours 18:00-21:00
    """
    from taxitrace.cli import pushback
    from taxitrace.runs.pushback import Range
    from taxitrace.settings import load_settings

    settings = load_settings(
        config, airport=airport, lake=lake, pushback={"seed": seed, "buffer_min": buffer}
    )
    pushback.evaluate(settings, Range(first, last, hours), policy or [], simulations, workers, format)


def assign(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The flights, in CSV.")],
    policy: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Default: the stored policy, or else a constant buffer."),
    ] = None,
    buffer: BufferOption = None,
    airport: AirportOption = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Give start-up times (TSAT) to a list of flights.

    Its columns: flight, runway, tobt or eldt, aircraft_type, and one of vtt_s, taxi_distance_m and gate.

    Example: taxitrace pushback assign examples/pushback/evening.csv --buffer 4
    """
    from taxitrace.cli import pushback
    from taxitrace.common.errors import UserError
    from taxitrace.settings import load_settings

    if policy and buffer is not None:
        raise UserError("Both --policy and --buffer are given. Leave one out.")
    settings = load_settings(config, airport=airport, lake=lake, pushback={"buffer_min": buffer})
    pushback.assign(settings, file, policy, format, constant=buffer is not None, needs_lake=lake is not None)
