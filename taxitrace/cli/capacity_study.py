"""`taxitrace study capacity`."""

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from taxitrace.capacity.choices import Experiment
from taxitrace.cli.commands.capacity import CurvesOption, PageOption, SeedOption, a_number
from taxitrace.cli.options import ConfigOption, FormatOption, LakeOption, ReportsOption
from taxitrace.cli.output import Format, note, print_frame
from taxitrace.common.errors import UserError
from taxitrace.common.progress import advance_bar


def capacity(
    file: Annotated[
        Path | None,
        typer.Argument(metavar="[FILE]", help="As for `taxitrace capacity`. Default: two invented airports."),
    ] = None,
    only: Annotated[
        list[Experiment] | None, typer.Option(help="Run only this experiment. Can be repeated.")
    ] = None,
    alpha: Annotated[
        list[float] | None,
        typer.Option(min=0, max=1, help="Can be repeated. Default: 0.5 and 0.7, and FILE's in the sweeps."),
    ] = None,
    runs: Annotated[
        int, typer.Option(min=1, help="Of a genetic algorithm on each day. The paper has 50.")
    ] = 10,
    records: Annotated[
        int, typer.Option(min=1, help="Days drawn around the forecast. The paper has 20.")
    ] = 10,
    uncertainty: Annotated[
        float, typer.Option(min=0, max=1, callback=a_number, help="How far those days are off the forecast.")
    ] = 0.2,
    seed: SeedOption = 0,
    curves: CurvesOption = None,
    page: PageOption = None,
    format: FormatOption = Format.TABLE,
    lake: LakeOption = None,
    reports: ReportsOption = None,
    config: ConfigOption = None,
) -> None:
    """Compare the capacity methods with and without uncertainty, and sweep the horizon and the interval.

    It prints the means and writes a page.

    Example: taxitrace study capacity examples/capacity/bay.json --only dynamic --records 3
    """
    from taxitrace.capacity.draws import invented_problem
    from taxitrace.capacity.study import Design, run_study
    from taxitrace.cli.capacity import require_page_name, write_page
    from taxitrace.reports.capacity.study import render_study
    from taxitrace.runs.capacity import CapacityInput, read_problem
    from taxitrace.settings import load_settings

    alphas = list(dict.fromkeys(alpha or []))
    for each in alphas:
        a_number(each)
    if curves and not file:
        raise UserError("--capacity goes with a CSV of demand. Give that as FILE.")
    require_page_name(page)
    settings = load_settings(config, lake=lake, reports=reports)
    given = (
        read_problem(settings, file, curves)
        if file
        else CapacityInput(invented_problem(2, 12, seed=0), [], True)
    )
    source = file.name if file else "two invented airports"
    note("\n".join([f"Studying {source}" + ", from simulated traffic" * given.simulated, *given.warnings]))

    experiments = [each for each in Experiment if each in (only or Experiment)]
    design = Design(experiments, alphas or (0.5, 0.7), runs, records, uncertainty, seed)
    rows = run_study(
        given.problem.with_weights(alphas[0] if alphas else None), design, partial(advance_bar, "Trials")
    )
    print_frame(rows.with_columns(simulated=True) if given.simulated else rows, format)
    path = page or settings.reports / "capacity" / f"{file.stem if file else 'invented'}_study.html"
    write_page(settings, path, render_study(rows, design, source, given.warnings, given.simulated))
