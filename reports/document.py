"""The frame of every page: one offline HTML file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Literal

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from taxitrace.airport.model import Airport
from taxitrace.reports import theme
from taxitrace.reports.maps import chart_data
from taxitrace.reports.markup import FOLDER, compressed, render

# What happened; what hindsight could have gained; what many runs without hindsight expect.
Kind = Literal["measured", "potential", "forecast"]


@dataclass(frozen=True)
class Content:
    """One section of a page."""

    title: str
    body: Markup
    label: str = ""  # a word or two for the menu, if the title is longer
    findings: Sequence[str] = ()  # a sentence each, for the first screen
    warnings: Sequence[str] = ()  # likewise, about how far to trust the figures
    scripts: Sequence[str] = ()  # files in static/
    folded: bool = False  # only its title shows until it is opened, and the menu leaves it out
    kinds: Sequence[Kind] = ()  # of its figures, shown beside its title


@cache
def _static(name: str) -> Markup:
    return Markup((FOLDER / "static" / name).read_text(encoding="utf-8"))


@cache
def _plotly() -> Markup:
    return compressed(get_plotlyjs())


def render_page(
    title: str,
    sections: Mapping[str, Content],
    *,
    subtitle: str = "",
    simulated: bool = False,
    airport: Airport | None = None,
    opening: Markup | None = None,
    file_stem: str = "",
    kinds: Sequence[Kind] = (),
) -> str:
    """A page of sections, keyed by their anchors. Maps need the `airport`.

    It opens with the sections' findings and warnings, unless an `opening` is given.
    The names of its downloads start with `file_stem`, or else with the title.
    `kinds` label the whole page, where its sections do not differ.
    """
    scripts = ["inflate.js", "core.js", "address.js", "tables.js", "figures.js"]
    scripts += ["camera.js", "map.js", "map_table.js", "geojson.js", "marks.js"] if airport else []
    scripts += [name for content in sections.values() for name in content.scripts]
    has_plots = any('class="plot' in content.body for content in sections.values())
    return str(
        render(
            "page.html",
            title=title,
            subtitle=subtitle,
            simulated=simulated,
            sections=sections,
            kinds=kinds,
            opening=render("findings.html", sections=sections) if opening is None else opening,
            file_stem=re.sub(r"[^\w-]+", "_", file_stem or title).strip("_"),
            attribution=airport.attribution if airport else "",
            chart=chart_data(airport) if airport else None,
            variables=Markup("".join(f"--{name}:{value};" for name, value in theme.CSS_VARIABLES.items())),
            plotly_template=theme.PLOTLY_TEMPLATE,
            plotly=_plotly() if has_plots else "",
            styles=[_static(name) for name in ("page.css", "widgets.css", "day.css")],
            scripts=[_static(name) for name in dict.fromkeys(scripts)],
        )
    )
