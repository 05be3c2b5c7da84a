"""Finds the recordings that the user meant, and gives each a name of its own."""

import os
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from taxitrace.common.errors import UserError
from taxitrace.common.progress import progress
from taxitrace.files.archives import archive_parts, first_part, is_hidden, members
from taxitrace.files.dates import date_in_name
from taxitrace.files.faults import FileError
from taxitrace.tracks.settings import TrackSettings

_BESIDE_TRACES = {"traces", "heatmap", "acas"}
_FEED_FILES_FROM = 50  # fewer are quick enough one by one
_JSON_NAME = re.compile(r"\.json(\.gz)?$", re.IGNORECASE)
_POSITIONS = re.compile(r"(\d{8})_(positions|\d+)(\.csv|\.csv\.gz|\.zip)?")


@dataclass(frozen=True)
class Candidate:
    """A file, the first part of a split archive, or a folder that is read as one, like an archive."""

    path: Path
    name: str
    in_folder: bool  # not named by the user, so it may be anything


def find_candidates(paths: Sequence[Path]) -> list[Candidate]:
    if not paths:
        raise UserError("No track files were given. Give one or more files, or a folder.")
    found: dict[Path, tuple[Path, bool]] = {}
    for path in map(Path, paths):
        for each in _named(path):
            found.setdefault(each.resolve(), (each, path.is_dir() and each != path))
    kept = [found[key] for key in _without_indexes(list(found))]
    names = _unique_names([each.resolve() if each.is_dir() else each.absolute() for each, _ in kept])
    return [Candidate(each, name, in_folder) for (each, in_folder), name in zip(kept, names, strict=True)]


def recordings_in(folder: Path) -> list[Path]:
    """Every file under the folder belongs to one of these."""
    return _without_indexes(sorted({first_part(path) for path in _walk(folder)}))


def files_to_open(recording: Path) -> list[Path]:
    """A split archive is opened by its first part."""
    files = sorted({first_part(each) for each in _files(recording)}) if recording.is_dir() else [recording]
    return [*files, index] if (index := _index_beside(recording)) else files


def files_of(recording: Path) -> list[Path]:
    """All that decide what is read from it."""
    return [part for file in files_to_open(recording) for part in archive_parts(file)]


def _named(path: Path) -> list[Path]:
    try:
        if path.is_file():
            return [first_part(path)]
        if not path.exists():
            raise UserError(f"{path} does not exist. Check the path.")
        if not path.is_dir():
            raise UserError(f"{path} is a pipe or a device. Save the tracks to a file and give that.")
        recordings = recordings_in(path)
    except OSError as error:
        raise UserError(
            f"{path} cannot be opened ({error.strerror}). Check the path and its permissions."
        ) from None
    if not recordings:
        raise UserError(f"The folder {path} is empty. Put the track files in it, or give another.")
    return recordings


def _walk(folder: Path) -> Iterator[Path]:
    files, folders = _children(folder)
    if _is_one_recording(folder, files, folders):
        yield folder
        return
    yield from files
    for each in folders:
        if os.access(each, os.R_OK | os.X_OK):
            yield from _walk(each)
        else:
            progress.warning("Skipped the folder %s: you have no permission to read it.", each)


def _files(folder: Path) -> list[Path]:
    files, folders = _children(folder)
    return [*files, *(file for each in folders for file in _files(each))]


def _children(folder: Path) -> tuple[list[Path], list[Path]]:
    paths = [path for path in folder.iterdir() if not is_hidden(path.name)]
    files = {path for path in paths if path.is_file()}
    return sorted(files), [
        path for path in paths if path not in files and path.is_dir() and not path.is_symlink()
    ]


def _is_one_recording(folder: Path, files: list[Path], folders: list[Path]) -> bool:
    """An unpacked readsb archive, a folder of snapshots, or a day of Flightradar24's historic positions."""
    if not folders:
        return bool(files) and (folder.name.endswith("_positions") or _are_feed_files(files))
    names = {each.name for each in folders}
    if "traces" in names and names <= _BESIDE_TRACES and all(map(_is_licence_or_readme, files)):
        return _is_one_recording(folder / "traces", *_children(folder / "traces"))
    by_address = all(re.fullmatch("[0-9a-f]{2}", name) for name in names)
    return by_address and any(folders[0].glob("trace_*.json*"))


def _are_feed_files(files: list[Path]) -> bool:
    """Many to a day. Daily files are read one by one, so that a new one does not bring back the rest."""
    named = [file for file in files if _JSON_NAME.search(file.name)]
    days = {date_in_name(file.name) for file in named}
    if len(named) < max(_FEED_FILES_FROM * max(len(days), 1), 0.9 * len(files)):
        return False

    from taxitrace.files.text import head_text
    from taxitrace.tracks.feeds.formats import recognise

    try:
        return any(
            recognise(head_text(each, None)) for each in members(named[len(named) // 2], TrackSettings())
        )
    except FileError:
        return False


def _is_licence_or_readme(file: Path) -> bool:
    return file.name.upper().startswith(("LICENSE", "README"))


def _index_beside(path: Path) -> Path | None:
    """The list of flights that goes with Flightradar24's historic positions."""
    if not (named := _POSITIONS.fullmatch(path.name)):
        return None
    candidates = (path.with_name(f"{named[1]}_flights.csv{packing}") for packing in ("", ".gz"))
    return next((each for each in candidates if each.is_file()), None)


def _without_indexes(recordings: list[Path]) -> list[Path]:
    indexes = set(map(_index_beside, recordings))
    return [each for each in recordings if each not in indexes]


def _unique_names(files: list[Path]) -> list[str]:
    """The file's name, with as many of its folders as tell it from the others."""
    depths = [1] * len(files)
    while True:
        names = [_printable("/".join(file.parts[-depth:])) for file, depth in zip(files, depths, strict=True)]
        counts = Counter(names)
        if len(counts) == len(names):
            return names
        depths = [depth + (counts[name] > 1) for name, depth in zip(names, depths, strict=True)]
        if max(depths) > max(len(file.parts) for file in files):
            raise UserError(f"Two files are named {counts.most_common(1)[0][0]}. Rename one.")


def _printable(name: str) -> str:
    """A name from an archive made on another system need not be valid UTF-8."""
    return name.encode(errors="backslashreplace").decode()
