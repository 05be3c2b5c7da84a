"""`taxitrace query`."""

from typing import Annotated

import typer

from taxitrace.cli.options import ConfigOption, FormatOption, LakeOption
from taxitrace.cli.output import Format, note, print_frame


def register(app: typer.Typer) -> None:
    app.command()(query)


def query(
    sql: Annotated[str, typer.Argument(metavar="SQL", help="A query in DuckDB's SQL. Try: show tables")],
    format: FormatOption = Format.TABLE,
    variant: Annotated[
        str | None, typer.Option(metavar="LABEL", help="Read this variant, not the published results.")
    ] = None,
    lake: LakeOption = None,
    config: ConfigOption = None,
) -> None:
    """Run SQL on the lake. Times are shown in the airports' zone, or in UTC if they have several.

    Example: taxitrace query "select runway, count(*) from movements group by runway"
    """
    from taxitrace.lake import open_lake
    from taxitrace.runs.status import outdated_warning
    from taxitrace.settings import load_settings

    folder = load_settings(config, lake=lake).lake
    print_frame(open_lake(folder, variant=variant).query(sql), format)
    if warning := outdated_warning(folder, variant):
        note(warning)
