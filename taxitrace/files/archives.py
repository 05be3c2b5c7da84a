"""Opens a file and whatever is packed in it, within the limits on size. Nothing is written to disk."""

import bz2
import gzip
import io
import itertools
import lzma
import re
import string
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import IO, Any, Protocol

from taxitrace.files.faults import DamagedError, FileError, too_large

MB = 1_000_000
_CHUNK_BYTES = 8 * MB
HEAD_BYTES = 4096
_MAX_DEPTH = 3
_MAX_MEMBERS = 500_000
# Real tracks pack about tenfold. This stops a bomb that declares no size long before the limit would.
_MAX_RATIO = 200
_RATIO_APPLIES_FROM_BYTES = 30 * MB
FORECAST_MARGIN = 1.1  # a file is refused from its start if the rest would pass a limit by this much

_PART = re.compile(r"(.*\.(?:tar|tgz|tar\.gz))\.a[a-z]")  # as `split` names them
_GZIP = b"\x1f\x8b"
_DECOMPRESSORS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    _GZIP: gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_DAMAGE = (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)


class Limits(Protocol):
    @property
    def max_file_mb(self) -> float: ...

    @property
    def max_unpacked_mb(self) -> float: ...


class _Allowance:
    """Counts what one file unpacks to."""

    def __init__(
        self, file: IO[bytes], packed_bytes: int, limits: Limits, on_read: Callable[[int], None]
    ) -> None:
        self._on_read = on_read
        self._file = file
        self._packed_bytes = packed_bytes
        self._limit_mb = limits.max_unpacked_mb
        self._sizes: dict[str, int] = {}
        self._total_bytes = 0

    def note(self, member: str, size: int) -> None:
        """The member is at least this large."""
        self._on_read(self._file.tell())
        known = self._sizes.get(member, 0)
        self._sizes[member] = max(known, size)
        self._total_bytes += self._sizes[member] - known
        self._require_within(self._total_bytes)
        _require_likely_ratio(self._total_bytes, self._packed_bytes)
        if len(self._sizes) > _MAX_MEMBERS:
            raise FileError(f"it holds more than the limit of {_MAX_MEMBERS:,} files. Unpack it first.")

    def note_pace(self, size: int) -> None:
        """A stream declares no size to be trusted, so judge it by how its start has unpacked."""
        consumed_bytes = self._file.tell()
        _require_likely_ratio(size, consumed_bytes)
        if size > _RATIO_APPLIES_FROM_BYTES:
            self._require_within(size * self._packed_bytes / consumed_bytes / FORECAST_MARGIN)

    def share_read(self, member: str, position: int) -> float:
        if member:
            return position / self._sizes[member]
        return self._file.tell() / self._packed_bytes

    def _require_within(self, size: float) -> None:
        if size > max(self._limit_mb * MB, self._packed_bytes):
            raise too_large("it unpacks to more than", f"{self._limit_mb:,g} MB", "max_unpacked_mb")


def _require_likely_ratio(unpacked_bytes: int, packed_bytes: int) -> None:
    if unpacked_bytes > max(_RATIO_APPLIES_FROM_BYTES, _MAX_RATIO * packed_bytes):
        raise FileError(
            f"it unpacks to over {_MAX_RATIO} times its size, which is past the limit and unlike any "
            "recording. If you trust it, unpack it and give the unpacked file."
        )


@dataclass(frozen=True)
class Member:
    """A file's content, or one file of an archive. Valid until the next member is asked for."""

    name: str  # within the archive; empty where there is none
    _stream: IO[bytes]
    _allowance: _Allowance

    @cached_property
    def head(self) -> bytes:
        with _reading():
            self._stream.seek(0)
            head = self._stream.read(HEAD_BYTES)
            self._stream.seek(0)
        return head

    @property
    def plain_file(self) -> Path | None:
        """The file itself, if it is not packed."""
        return Path(self._stream.name) if isinstance(getattr(self._stream, "raw", None), io.FileIO) else None

    def share_read(self) -> float:
        """How far `chunks` has come, from 0 to 1."""
        return self._allowance.share_read(self.name, self._stream.tell())

    def chunks(self) -> Iterator[bytes]:
        size = 0
        with _reading():
            self._stream.seek(0)
            while chunk := self._stream.read(_CHUNK_BYTES):
                size += len(chunk)
                self._allowance.note(self.name, size)
                if not self.name:
                    self._allowance.note_pace(size)
                yield chunk


class _Joined(io.RawIOBase):
    """The parts of a split archive, read as one file."""

    def __init__(self, parts: list[Path]) -> None:
        self._parts = parts
        self._starts = [0, *itertools.accumulate(part.stat().st_size for part in parts)]
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._starts[-1])[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        for part, (start, end) in zip(self._parts, itertools.pairwise(self._starts), strict=True):
            if start <= self._position < end:
                with part.open("rb") as file:
                    file.seek(self._position - start)
                    count = file.readinto(buffer)
                self._position += count
                return count
        return 0


def first_part(path: Path) -> Path:
    """`day.tar.aa` for `day.tar.ab`. Any other file is its own."""
    split = _PART.fullmatch(path.name)
    first = path.with_name(f"{split[1]}.aa") if split else path
    return first if split and first.is_file() else path


def archive_parts(path: Path) -> list[Path]:
    """The file, and the further parts if it is the first of a split archive."""
    if path.suffix != ".aa" or not _PART.fullmatch(path.name):
        return [path]
    further = (path.with_suffix(f".a{letter}") for letter in string.ascii_lowercase[1:])
    return [path, *itertools.takewhile(Path.is_file, further)]


def members(path: Path, limits: Limits, on_read: Callable[[int], None] = lambda _: None) -> Iterator[Member]:
    """The kind of packing is told from the content. `on_read` is given the bytes of the file read so far."""
    if path.suffix != ".aa" and _PART.fullmatch(path.name):
        raise FileError(
            f"it is a later part of a split archive. Put {path.with_suffix('.aa').name} beside it."
        )
    parts = archive_parts(path)
    with _reading(), path.open("rb") if len(parts) == 1 else io.BufferedReader(_Joined(parts), MB) as stream:
        size = sum(part.stat().st_size for part in parts)
        if size > limits.max_file_mb * MB:
            raise too_large(f"its {size / MB:,.0f} MB are over", f"{limits.max_file_mb:,g} MB", "max_file_mb")
        allowance = _Allowance(stream, size, limits, on_read)
        if stream.read(2) == _GZIP and size > 18:
            _refuse_declared_gzip_size(stream, size, limits)
        yield from _unpack(Member("", stream, allowance), depth=0)


def is_hidden(name: str) -> bool:
    """What systems and editors leave beside a user's files."""
    return any(
        part.startswith((".", "~$", "__MACOSX")) and part not in (".", "..") for part in name.split("/")
    )


def _refuse_declared_gzip_size(stream: IO[bytes], size: int, limits: Limits) -> None:
    stream.seek(-4, 2)
    declared = int.from_bytes(stream.read(4), "little")
    # A file that was cut short ends in arbitrary bytes, so believe only a size that it could have.
    if limits.max_unpacked_mb * MB < declared <= _MAX_RATIO * size:
        raise too_large("it unpacks to more than", f"{limits.max_unpacked_mb:,g} MB", "max_unpacked_mb")


def _unpack(member: Member, depth: int) -> Iterator[Member]:
    try:
        head = member.head
    except DamagedError:
        head = b""  # its reader meets the fault again, and can go on to the archive's next file
    inner: Iterator[Member]
    if opener := next((opener for magic, opener in _DECOMPRESSORS.items() if head.startswith(magic)), None):
        inner = iter([Member(member.name, opener(member._stream), member._allowance)])
    elif head.startswith((b"PK\x03\x04", b"PK\x05\x06")) and not _is_workbook(member):
        inner = _zip_members(member)
    elif head[257:262] == b"ustar":
        inner = _tar_members(member)
    else:
        yield member
        return
    if depth == _MAX_DEPTH:
        raise FileError(f"it is packed more than {_MAX_DEPTH} times over. Unpack it first.")
    for each in inner:
        yield from _unpack(each, depth + 1)


def _is_workbook(member: Member) -> bool:
    with zipfile.ZipFile(member._stream) as archive:
        return not {"[Content_Types].xml", "mimetype"}.isdisjoint(archive.namelist())


def _zip_members(outer: Member) -> Iterator[Member]:
    with zipfile.ZipFile(outer._stream) as archive:
        entries = [entry for entry in archive.infolist() if not (entry.is_dir() or is_hidden(entry.filename))]
        for entry in entries:
            outer._allowance.note(_within(outer, entry.filename), entry.file_size)
        for entry in sorted(entries, key=lambda entry: entry.filename):
            try:
                stream = archive.open(entry)
            except RuntimeError:
                raise FileError(
                    "it needs a password, or is packed in an unusual way. Unzip it first."
                ) from None
            with stream:
                yield Member(_within(outer, entry.filename), stream, outer._allowance)


def _tar_members(outer: Member) -> Iterator[Member]:
    with tarfile.open(fileobj=outer._stream, mode="r:") as archive:
        for entry in archive:
            name = _within(outer, entry.name)
            outer._allowance.note(name, entry.size)
            if entry.isfile() and not is_hidden(entry.name) and (stream := archive.extractfile(entry)):
                # Going back in a compressed archive would unpack it again from its start.
                held = io.BytesIO(stream.read()) if entry.size <= _CHUNK_BYTES else stream
                yield Member(name, held, outer._allowance)
        # tarfile takes a cut between two files, or a damaged header, for the end.
        outer._stream.seek(archive.offset)
        if outer._stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            raise tarfile.ReadError("unexpected end of data")


def _within(outer: Member, name: str) -> str:
    return f"{outer.name}/{name}" if outer.name else name


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except PermissionError:
        raise FileError("you have no permission to read it. Change its permissions, or copy it.") from None
    except _DAMAGE as error:
        raise DamagedError(
            f"it is damaged or cut short ({error}). Download or copy it again, with all its parts."
        ) from None
