"""Bytes in any usual encoding become blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator

import polars as pl

from taxitrace.tracks.archives import MB, Member
from taxitrace.tracks.faults import FileError

_MAX_LINE_BYTES = 16 * MB
_SAMPLE_BYTES = 65_536
_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_JAPANESE_WORD = re.compile("[\u3040-\u30ff\u4e00-\u9fff]{2}")
_CONTROL = re.compile(r"[\x00-\x08]")
_NOT_ASCII = re.compile(rb"[\x80-\xff]")


def utf8_chunks(member: Member, encoding: str | None, warnings: list[str]) -> Iterator[bytes]:
    """Bytes that fit no character become U+FFFD. Lines end in LF or CRLF. A guess is added to `warnings`."""
    encoding = _marked_encoding(member.head) or encoding
    decoder = None
    ends_lines_with_cr = None
    for chunk in member.chunks():
        if decoder is None and (encoding or not chunk.isascii()):
            if encoding is None and (encoding := _guess_encoding(chunk)) != "utf-8":
                warnings.append(
                    f"it is not UTF-8, and is read as {encoding}. If its ids look wrong, "
                    "set `encoding` under [tracks] in taxitrace.toml."
                )
            decoder = codecs.getincrementaldecoder(encoding or "utf-8")("replace")
        utf8 = decoder.decode(chunk).replace("\ufeff", "").encode(errors="replace") if decoder else chunk
        if ends_lines_with_cr is None:
            ends_lines_with_cr = b"\r" in utf8 and b"\n" not in utf8.rstrip()
        yield utf8.replace(b"\r", b"\n") if ends_lines_with_cr else utf8


def head_text(member: Member, encoding: str | None) -> str:
    """The start of the file, from its first character that is not blank."""
    text = member.head.decode(_marked_encoding(member.head) or encoding or "utf-8", "replace")
    return text.lstrip("\ufeff \t\r\n")


def is_text(head: str) -> bool:
    return len(_CONTROL.findall(head)) <= len(head) / 50


def numbered_lines(chunks: Iterator[bytes]) -> Iterator[pl.DataFrame]:
    """Frames of `line`, counted from 1, and `text`."""
    first_line = 1
    for block in _whole_lines(chunks):
        lines = pl.read_lines(block, name="text", row_index_name="line", row_index_offset=first_line)
        first_line += lines.height
        yield lines


def _whole_lines(chunks: Iterator[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        block, newline, rest = (rest + chunk).rpartition(b"\n")
        if newline:
            # The line reader would take a block that happens to start like an archive for one.
            yield (b" " + block if block.startswith(b"x") else block) + newline
        if len(rest) > _MAX_LINE_BYTES:
            raise FileError(f"a line is over the limit of {_MAX_LINE_BYTES // MB} MB. Give one point a line.")
    if rest:
        yield rest


def _marked_encoding(head: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    # UTF-16 with no mark: the digits and commas leave every other byte zero.
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 > 10 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _guess_encoding(chunk: bytes) -> str:
    """Numbers and times are the same in all of these: only names can come out wrong."""
    start = found.start() if (found := _NOT_ASCII.search(chunk)) else 0
    sample = chunk[start : start + _SAMPLE_BYTES]

    def decoded(encoding: str) -> str:
        return codecs.getincrementaldecoder(encoding)("replace").decode(sample)

    text = decoded("utf-8")
    if text.count("\ufffd") <= sum(not character.isascii() for character in text) / 4:
        return "utf-8"
    for encoding in ("euc_jp", "cp932"):
        text = decoded(encoding)
        if len(_JAPANESE_WORD.findall(text)) > text.count("\ufffd"):
            return encoding
    return "cp1252"
