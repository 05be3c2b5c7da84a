"""XML with no document type, and so no entities: nothing to expand, and nothing to fetch."""

from collections.abc import Callable
from xml.parsers import expat

from taxitrace.common.errors import UserError


def parse_xml(
    data: bytes,
    root: str,
    on_start: Callable[[str, dict[str, str]], object] | None = None,
    on_end: Callable[[str], object] | None = None,
) -> None:
    def refuse_doctype(*_: object) -> None:
        raise UserError(
            "It has a DOCTYPE, which a layout never needs. Remove it, or export the layout again."
        )

    def start_root(tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] != root:
            raise UserError(f"It is XML that starts with <{tag[:40]}>, not <{root}>. Save it as GeoJSON.")
        parser.StartElementHandler = on_start
        if on_start:
            on_start(tag, attributes)

    parser = expat.ParserCreate()
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler = start_root
    parser.EndElementHandler = on_end
    try:
        parser.Parse(data, True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise UserError(f"It is not well-formed XML ({error}). Export the layout again.") from None
