"""Whether a change sends aircraft over a runway more often. A crossing is a risk that no gain prices."""

from collections import Counter
from collections.abc import Mapping, Sequence

import polars as pl

from taxitrace.analysis.changes import find_crossings
from taxitrace.planning.changes.candidates import Offer
from taxitrace.planning.changes.wording import line_xy
from taxitrace.taxi.network.surface import Surface


def added_crossings(surface: Surface, offers: Mapping[int, Offer]) -> list[int]:
    """By flight: the crossings added over its observed or its usual route, whichever has fewer."""
    routes = {
        (side, index): cells
        for index, offer in offers.items()
        for side, cells in (
            ("new", offer.route),
            ("usual", offer.usual),
            ("observed", surface.routings[index].reference),
        )
    }
    lines = pl.concat(
        pl.DataFrame(line_xy(surface, cells), ["x_m", "y_m"], orient="row").with_columns(
            scenario=pl.lit(side), movement_id=index
        )
        for (side, index), cells in routes.items()
    )
    crossed = Counter(find_crossings(surface.problem.airport, lines)["scenario", "movement_id"].rows())
    return [
        crossed["new", index] - min(crossed["usual", index], crossed["observed", index]) for index in offers
    ]


def crossing_caution(kind: str, added: Sequence[int]) -> str:
    """The warning about runway crossings that follows a change's description, or an empty string."""
    if flights := sum(each > 0 for each in added):
        who = "each flight that takes it" if flights == len(added) else f"{flights} of its flights"
        return f"This is {'one' if max(added) == 1 else 'at least one'} more runway crossing for {who}."
    if kind == "crossing":
        return "This opens one more way across the runway, though no flight crosses more often."
    return ""


def without_caution(description: str) -> str:
    """A change's description, less the sentence that `crossing_caution` has added."""
    return description.partition(". This ")[0].removesuffix(".") + "."
