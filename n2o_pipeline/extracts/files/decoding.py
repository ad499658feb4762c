"""Bytes to blocks of whole UTF-8 lines, whatever the encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, pairwise
from typing import IO

import numpy as np

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.plant.sources import Source

BLOCK_BYTES = 8 * limits.MB
NEWLINE, RETURN = 10, 13
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp850", "cp866")
_CODE_PAGES_WIDE = ("cp950", "gb18030", "cp932", "cp949", "mac_roman")
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (b"\xff\xfe", "utf-16"),
    (b"\xfe\xff", "utf-16"),
]


@dataclass
class Block:
    data: bytes
    """Ends with a line end."""
    first_line: int
    line_count: int
    unfinished: bool
    """The file ended without that line end."""


def count_of(data: bytes, byte: int) -> int:
    # NumPy counts several times faster than bytes.count, and lets other threads run.
    array, step = np.frombuffer(data, dtype=np.uint8), 256 * 1024
    return sum(int(np.count_nonzero(array[at : at + step] == byte)) for at in range(0, len(array), step))


def _wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    for parity, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if start[parity::2].count(0) > len(start) / 4 > start[1 - parity :: 2].count(0):
            return encoding
    return None


def _to_line_end(file: IO[bytes], size: int) -> bytes:
    """Looking ahead in a plain file saves copying each block to join it to the rest of its last line."""
    start = file.seek(size, io.SEEK_CUR) - size
    size += len(file.readline(limits.LINE_BYTES))
    file.seek(start)
    return file.read(size)


def _chunks(stream: IO[bytes], size: int) -> tuple[Iterator[bytes], bool]:
    """The file in pieces, and whether they are known to be UTF-8."""
    read = partial(_to_line_end, stream) if isinstance(stream, io.BufferedReader) else stream.read
    first, rest = read(max(size, 512)), iter(partial(read, size), b"")
    if encoding := _wide_encoding(first[:512]):
        return (text.encode() for text in codecs.iterdecode(chain([first], rest), encoding, "replace")), True
    return chain([first.removeprefix(codecs.BOM_UTF8)], rest), first.startswith(codecs.BOM_UTF8)


def line_blocks(stream: IO[bytes], source: Source, name: str, size: int) -> Iterator[Block]:
    chunks, is_utf8 = _chunks(stream, size)
    carried, line = b"", 1
    for chunk, following in pairwise(chain(chunks, [None])):
        assert chunk is not None
        cut = len(chunk) if following is None else chunk.rfind(b"\n") + 1 or chunk.rstrip(b"\r").rfind(b"\r") + 1
        if following is not None and not cut:
            carried += chunk
            _check_line_lengths(carried, name, line)
            continue
        data = b"".join([carried, memoryview(chunk)[:cut]]) if carried or cut < len(chunk) else chunk
        carried = chunk[cut:]
        if not data.endswith(b"\n"):
            data = data.rstrip(b"\x1a\0")
        unfinished = bool(data) and not data.endswith((b"\n", b"\r"))
        data = _plain_line_ends(data if data.endswith(b"\n") or not data else data + b"\n")
        _check_line_lengths(data, name, line)
        count = count_of(data, NEWLINE)
        yield Block(data if data.isascii() else _as_utf8(data, source, is_utf8), line, count, unfinished)
        line += count


def _plain_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    array = np.frombuffer(data, dtype=np.uint8)
    if (array[np.flatnonzero(array == RETURN) + 1] == NEWLINE).all():
        return data
    return re.sub(rb"\r\r?\n|\r", b"\n", data)


def _check_line_lengths(data: bytes, name: str, first_line: int) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            where = at_line(name, first_line + data.count(b"\n", 0, start))
            raise InputError(where, f"longer than {limits.LINE_BYTES // 1024} kB", "Check that this is a text table.")
        start = end + 1


def _as_utf8(data: bytes, source: Source, is_utf8: bool) -> bytes:
    stated = source.encoding if source.encoding and not source.encoding.startswith("utf") else None
    if stated and not is_utf8:
        return data.decode(stated, "replace").encode()
    try:
        data.decode()
    except UnicodeDecodeError:
        return data.decode("utf-8" if is_utf8 else _code_page(data, source), "replace").encode()
    return data


def _code_page(data: bytes, source: Source) -> str:
    """Digits are the same in all code pages, so the right one is that in which plant.yaml's words are found."""
    words = {source.tag_column, *(source.timestamp.column or ()), *source.missing_values}
    for mapping in source.channels.values():
        words |= {mapping.column, mapping.tag, mapping.status_column, mapping.strength_column, mapping.strength_tag}
        words |= {*(mapping.valid_status or ()), *(mapping.off_values or ())}
    foreign = [word.casefold() for word in words if word and not word.isascii()]
    if not foreign:
        return _CODE_PAGES[0]

    def words_found(encoding: str) -> int:
        text = data.decode(encoding, "replace").casefold()
        return sum(word in text for word in foreign)

    return max(("cp1252", "utf-8", *_CODE_PAGES[1:], *_CODE_PAGES_WIDE), key=words_found)
