"""Bytes in any usual encoding become blocks of whole lines in UTF-8."""

import codecs
import re
from collections.abc import Iterator

import polars as pl
from charset_normalizer import from_bytes

from taxitrace.files.archives import HEAD_BYTES, MB, Member
from taxitrace.files.faults import FileError

_MAX_LINE_BYTES = 16 * MB
_SAMPLE_BYTES = 65_536
# Among all that the library knows, the few words of a header cannot tell GBK from Korean.
_ENCODINGS = ["utf_8", "utf_16", "utf_16_le", "utf_16_be", "utf_32", "cp1252", "cp932", "euc_jp", "gb18030"]
_CONTROL = re.compile(r"[\x00-\x08]")
_REPLACED = "\ufffd".encode()
_NOT_ASCII = re.compile(rb"[\x80-\xff]")


def utf8_chunks(
    member: Member, encoding: str | None, warnings: list[str], table: str | None = "tracks"
) -> Iterator[bytes]:
    """Bytes that fit no character become U+FFFD. Lines end in LF or CRLF.

    A guess is added to `warnings`, with the `table` of the settings in which the user can correct it.
    """
    decoder, found = None, None
    ends_lines_with_cr = None
    advice = f"set `encoding` under [{table}] in taxitrace.toml" if table else "save it as UTF-8"
    for chunk in member.chunks():
        if decoder is None and (found := _encoding_of(chunk, encoding)):
            decoder = codecs.getincrementaldecoder(found)("replace")
        utf8 = decoder.decode(chunk).replace("\ufeff", "").encode(errors="replace") if decoder else chunk
        if found and not encoding and (not found.startswith("utf") or _REPLACED in utf8):
            read_as = "" if found.startswith("utf") else f", and is read as {found}"
            warnings.append(f"it is not UTF-8{read_as}. If its names look wrong, {advice}.")
            encoding = found
        if ends_lines_with_cr is None:
            ends_lines_with_cr = b"\r" in utf8 and b"\n" not in utf8.rstrip()
        yield utf8.replace(b"\r", b"\n") if ends_lines_with_cr else utf8


def head_text(member: Member, encoding: str | None) -> str:
    """The start of the file, from its first character that is not blank."""
    text = member.head.decode(_encoding_of(member.head, encoding) or "utf-8", "replace")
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


def _encoding_of(content: bytes, given: str | None) -> str | None:
    """None while the content is plain ASCII. A byte-order mark counts before the encoding that is given."""
    if content.isascii() and b"\0" not in content[:_SAMPLE_BYTES]:
        return given
    first = _NOT_ASCII.search(content)
    start = content.rfind(b"\n", 0, first.start()) + 1 if first and b"\0" not in content[:8] else 0
    sample = _whole_characters(content[start : start + _SAMPLE_BYTES])
    # The library weighs how the text reads, and takes a few accents in valid UTF-8 for Japanese.
    is_utf8 = b"\0" not in sample and _REPLACED not in sample.decode(errors="replace").encode()
    match = from_bytes(sample, cp_isolation=["utf_8"] if is_utf8 else _ENCODINGS).best()
    return match.encoding if match and (match.bom or not given) else given or "utf_8"


def _whole_characters(sample: bytes) -> bytes:
    """In every one of the encodings, a character ends at a low byte whose position is a multiple of four."""
    if len(sample) < HEAD_BYTES and b"\0" not in sample:
        return sample  # the whole of a short file
    return sample[: next((end for end in range(len(sample) // 4 * 4, 0, -4) if sample[end - 1] < 0x30), None)]
