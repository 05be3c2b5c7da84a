"""DuckDB models, staging then marts. Each `.sql` file is one `select`, and becomes a view of its name.

Those in `views` are never stored, so the days of every release have them.
Those in `period`, `logs` and `airside` pool the days of a page, and are not views of the lake.
"""

import re
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

_FOLDER = Path(__file__).parent
_POOLING = ("period", "logs", "airside")
# The first changes when another day does. The second is written last, when a day is published.
_NOT_FINAL = {"additional_times", "days"}


@dataclass(frozen=True)
class Model:
    query: str
    sources: frozenset[str]  # every name that it reads, directly or through other models, and its own
    is_mart: bool

    @property
    def stored(self) -> bool:
        """It is worked out once and kept with its day, as the day alone decides it."""
        return self.is_mart and not self.sources & _NOT_FINAL


@cache
def models() -> dict[str, Model]:
    """By name, ordered so that a model follows those that it reads."""
    paths = {path.stem: path for path in sorted(_FOLDER.glob("*/*.sql")) if path.parent.name not in _POOLING}
    queries = {name: path.read_text("utf-8") for name, path in paths.items()}
    reads = {name: _names_read(query) for name, query in queries.items()}
    found: dict[str, Model] = {}
    for name in TopologicalSorter(reads).static_order():
        if name in queries:
            indirect = (found[each].sources for each in reads[name] if each in found)
            sources = frozenset([name, *reads[name]]).union(*indirect)
            found[name] = Model(queries[name], sources, paths[name].parent.name == "marts")
    return found


@cache
def period_queries() -> dict[str, Model]:
    """By name, in order. They read the lake's views, `period_days`, and each other as `period_<name>`."""
    return _pooling_queries("period", "period")


@cache
def log_queries() -> dict[str, Model]:
    """By name, in order. They read the lake's views, and each other as `log_<name>`."""
    return _pooling_queries("logs", "log")


@cache
def airside_queries() -> dict[str, Model]:
    """By name, in order. They read the lake's views, and each other as `airside_<name>`."""
    return _pooling_queries("airside", "airside")


def _pooling_queries(folder: str, prefix: str) -> dict[str, Model]:
    queries = {path.stem: path.read_text("utf-8") for path in sorted(_FOLDER.glob(f"{folder}/*.sql"))}
    reads = {
        name: re.findall(rf"\b(?:from|join|unpivot) {prefix}_(\w+)", query) for name, query in queries.items()
    }
    return {
        name: Model(queries[name], frozenset(_names_read(queries[name])), is_mart=False)
        for name in TopologicalSorter(reads).static_order()
        if name in queries
    }


def _names_read(query: str) -> list[str]:
    return re.findall(r"\b(?:from|join)\s+(\w+)", re.sub(r"--.*", "", query).lower())
