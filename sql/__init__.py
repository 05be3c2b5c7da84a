"""DuckDB models, staging then marts. Each `.sql` file here is one `select`, and becomes a view of its name."""

import re
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path


@cache
def models() -> dict[str, str]:
    """Each model's query by name, ordered so that a model follows those that it reads."""
    queries = {path.stem: path.read_text("utf-8") for path in sorted(Path(__file__).parent.glob("*/*.sql"))}
    reads = {
        name: [table for table in re.findall(r"\b(?:from|join)\s+(\w+)", _code(query)) if table in queries]
        for name, query in queries.items()
    }
    return {name: queries[name] for name in TopologicalSorter(reads).static_order()}


def _code(query: str) -> str:
    return re.sub(r"--.*", "", query).lower()
