"""Which published days an airport's procedures are learned from."""

from datetime import date
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.lake.reader import open_lake
from taxitrace.lake.results import Manifest, Result, all_published
from taxitrace.lake.store import Store
from taxitrace.runs import summary
from taxitrace.runs.airport import keep_layout
from taxitrace.runs.batch import require_in_order
from taxitrace.runs.pushback import airport_code
from taxitrace.settings import Settings


def on_an_earlier_layout(settings: Settings, days: list[Manifest]) -> bool:
    """Whether the layout that the settings name has changed since these days were run."""
    tracked = [each for each in days if each.has_tracks]
    is_file = settings.airport is not None and Path(settings.airport).exists()
    return bool(is_file and tracked) and keep_layout(settings) != tracked[-1].layout


def days_to_learn(settings: Settings, first: date | None, last: date | None) -> list[Result]:
    """The published days that have movements, in order.

    Raises if they mix simulated and real traffic, mix layouts, or include a day of release 0.1.0.
    """
    first, last = first or date.min, last or date.max
    require_in_order(first, last)
    code = airport_code(open_lake(settings.lake), settings)
    known = [
        each
        for each in all_published(Store(settings.lake))
        if each.manifest.layout.code == code and summary.movements(each.manifest)
    ]
    if not known:
        raise UserError(
            f"The lake has no movements of {code}. Check --airport, or add days with `taxitrace run`."
        )
    chosen = [each for each in known if first <= each.manifest.day <= last]
    if not chosen:
        raise UserError(
            f"The lake has no movements of {code} in that range, only from {known[0].manifest.day} to "
            f"{known[-1].manifest.day}. Check --from and --to."
        )
    latest = ([each for each in chosen if each.manifest.has_tracks] or chosen)[-1].manifest
    renew = "Renew the days with `taxitrace backfill`, or narrow --from and --to."
    for made in (each.manifest for each in chosen):
        if made.simulated != latest.simulated:
            raise UserError(
                f"Of {made.day} and {latest.day}, one is simulated and one is real. "
                "Choose one kind with --from and --to."
            )
        if made.has_outdated_gains:
            raise UserError(f"Release 0.1.0 made {made.day}, and took gaps in its tracks as seen. {renew}")
        if made.has_tracks and made.layout != latest.layout:
            raise UserError(f"{made.day} and {latest.day} were run on different layouts. {renew}")
    return chosen
