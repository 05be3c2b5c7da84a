"""`taxitrace demo`."""

import typer

from taxitrace.cli.options import (
    ForceOption,
    HoursOption,
    LakeOption,
    PlannerOption,
    ProfileOption,
    ReportsOption,
    ScenariosOption,
    plan_options,
)
from taxitrace.cli.output import note


def register(app: typer.Typer) -> None:
    app.command()(demo)


def demo(
    hours: HoursOption = None,
    planner: PlannerOption = None,
    profile: ProfileOption = None,
    scenarios: ScenariosOption = None,
    force: ForceOption = False,
    lake: LakeOption = None,
    reports: ReportsOption = None,
) -> None:
    """Simulate a day at Haneda and analyse it. It needs no data and no network.

    Example: taxitrace demo
    """
    from taxitrace.cli import running
    from taxitrace.lake.demo_files import DEMO_AIRPORT, demo_tracks
    from taxitrace.lake.job import variant_label
    from taxitrace.lake.request import Request
    from taxitrace.lake.store import Store
    from taxitrace.settings import load_settings, with_options

    # The settings for the user's own airport and files do not apply to these.
    own = load_settings(lake=lake, reports=reports)
    standing = own.model_copy(
        update={"airport": DEMO_AIRPORT, "timezone": None, "tracks": type(own.tracks)()}
    )
    settings = with_options(standing, plan=plan_options(hours, planner, profile, scenarios))
    note("The demo's traffic is simulated: its figures say nothing about the real Haneda.")
    tracks = demo_tracks(Store.at(settings.lake))
    variant = variant_label(standing.plan, settings.plan)
    running.run(Request(tracks=tuple(tracks), settings=settings, variant=variant, force=force))
