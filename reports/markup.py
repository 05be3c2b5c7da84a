"""The templates, and data carried inside a page."""

import base64
import gzip
import json
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from taxitrace.reports import formats

FOLDER = Path(__file__).parent


def script_json(value: Any) -> Markup:
    """JSON that cannot end the script element that holds it."""
    return Markup(json.dumps(value, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def compressed(text: str) -> Markup:
    """Gzip, then Base64. `inflated` in inflate.js gives the text back."""
    return Markup(base64.b64encode(gzip.compress(text.encode(), 6, mtime=0)).decode())


@cache
def environment() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(FOLDER / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(formats.FILTERS, script_json=script_json, compressed=compressed)
    return templates


def render(template: str, /, **context: Any) -> Markup:
    return Markup(environment().get_template(template).render(context))
