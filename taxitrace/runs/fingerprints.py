"""Fingerprints of code: hashes of some modules, of all that they import, and of their libraries' versions.

Comments, docstrings and layout are not hashed, so editing them makes nothing stale.
"""

import ast
import hashlib
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from importlib import metadata, util
from pathlib import Path
from typing import NamedTuple

from taxitrace.common.cache import cache_folder
from taxitrace.common.errors import UserError
from taxitrace.lake.disk import Record, read_record, write_record
from taxitrace.lake.hashes import digest

_PACKAGES = ("taxitrace", "taxitrace.tasks", "taxitrace.sql", "taxitrace.reports")
# These modules decide when work is done, not its result. Settings count by their values.
_ORCHESTRATION = (
    "runs",
    "settings",
    "common.progress",
    "common.errors",
    "tasks.retries",
    "tasks.interruptible",
)
_ORCHESTRATION_LIBRARIES = {"prefect", "rich", "httpx"}
_DATA_SUFFIXES = {".toml", ".csv", ".sql", ".html", ".js", ".css"}
_NOT_SOURCE = {"__pycache__", "site"}  # the default reports folder lies in the package of a checkout


class Fingerprint(NamedTuple):
    code: str
    libraries: str


class _Module(Record):
    syntax: str  # a hash
    imports: tuple[str, ...]
    reads_data: bool  # the module reads files that lie beside it


class _Parsed(Record):
    """The cache of parsed modules, by each file's hash. Parsing every module takes seconds."""

    modules: dict[str, _Module]


@cache
def version() -> str:
    return metadata.version("taxitrace")


@cache
def fingerprint(*roots: str) -> Fingerprint:
    """The fingerprint of the modules `roots`, named from within `taxitrace`.

    A package means all its modules.
    """
    modules = _modules()
    names = sorted(reached_modules(*roots))
    data = [_data_digest(_source_files()[name].parent) for name in names if modules[name].reads_data]
    imported = {each.partition(".")[0] for name in names for each in modules[name].imports}
    libraries = imported - {"taxitrace", *sys.stdlib_module_names, *_ORCHESTRATION_LIBRARIES}
    return Fingerprint(
        digest([(name, modules[name].syntax) for name in names], data),
        digest({name: _library_version(name) for name in libraries}),
    )


def reached_modules(*roots: str) -> set[str]:
    modules = _modules()
    queue = [name for name in modules if _lies_in(name, roots)]
    assert queue, f"no module is named {roots}"
    reached = set(queue)
    for name in queue:
        imported = {each for each in modules[name].imports if each in modules} - reached
        new = {each for each in imported if not _lies_in(each, _ORCHESTRATION)}
        reached |= new
        queue += new
    return reached


def _lies_in(module: str, parts: tuple[str, ...]) -> bool:
    return f"{module}.".startswith(tuple(f"taxitrace.{part}." for part in parts))


@cache
def _library_version(name: str) -> str | None:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:  # no distribution has this import name
        return None


@cache
def _source_files() -> dict[str, Path]:
    files = {}
    for package in _PACKAGES:
        spec = util.find_spec(package)
        assert spec is not None and spec.origin is not None
        folder = Path(spec.origin).parent
        for path in _walk(folder, into_packages=True):
            if path.suffix == ".py":
                name = ".".join([package, *path.relative_to(folder).with_suffix("").parts])
                files[name.removesuffix(".__init__")] = path
    return files


def _walk(folder: Path, into_packages: bool) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.name.startswith(".") or path.name in _NOT_SOURCE:
            continue
        if path.suffix or not path.is_dir():
            yield path
        elif into_packages or not (path / "__init__.py").exists():
            yield from _walk(path, into_packages)


@cache
def _data_digest(folder: Path) -> str:
    files = (path for path in _walk(folder, into_packages=False) if path.suffix in _DATA_SUFFIXES)
    return digest([(path.relative_to(folder), _sha256(path.read_bytes())) for path in files])


@cache
def _modules() -> dict[str, _Module]:
    sources = {name: path.read_bytes() for name, path in _source_files().items()}
    hashes = {name: _sha256(source) for name, source in sources.items()}
    note = f"modules-{digest(__file__, sys.version, hashes[__name__])[:16]}.json"
    notes = [cache_folder() / note, Path(__file__).with_name("__pycache__") / note]
    known: dict[str, _Module] = {}
    for path in notes:
        with suppress(OSError):
            known |= parsed.modules if (parsed := read_record(path, _Parsed)) else {}
    modules = {name: known.get(hashes[name]) or _parse(source) for name, source in sources.items()}
    if not known.keys() >= set(hashes.values()):
        for path in notes:
            with suppress(UserError):  # a read-only home or installation
                write_record(path, _Parsed(modules={hashes[name]: each for name, each in modules.items()}))
                break
    return modules


def _parse(source: bytes) -> _Module:
    tree, imports, reads_data = ast.parse(source), set[str](), False
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            imports |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            imports |= {str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Name):
            reads_data |= node.id == "__file__"
        elif isinstance(body := getattr(node, "body", None), list):
            body[:] = [each for each in body if not _is_docstring(each)]
    return _Module(
        syntax=_sha256(ast.dump(tree, annotate_fields=False).encode()),
        imports=tuple(sorted(imports)),
        reads_data=reads_data or "importlib.resources" in imports,
    )


def _is_docstring(statement: ast.AST) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()
