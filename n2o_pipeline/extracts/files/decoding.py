"""Bytes to blocks of whole UTF-8 lines, whatever the encoding and line ends."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, pairwise
from typing import IO

import numpy as np

from n2o_pipeline.core import limits
from n2o_pipeline.core.errors import InputError, at_line
from n2o_pipeline.plant.sources import Source

BLOCK_BYTES = 8 * limits.MB
NEWLINE = ord("\n")
RETURN = ord("\r")
SNIFFED_BYTES = 512
_CODE_PAGES = (
    *("cp1252", "utf-8", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp850", "cp866"),
    *("cp950", "gb18030", "cp932", "cp949", "mac_roman"),
)
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROL_BYTE = re.compile(rb"[\x01-\x08\x0e-\x19\x1c-\x1f]")


@dataclass
class Lines:
    data: bytes
    """Ends with a line end."""
    first_line: int
    line_count: int
    unfinished: bool
    """The file ended without that line end."""
    damaged_lines: list[int] = field(default_factory=list)
    """Those that held NUL bytes."""


def count_of(data: bytes, byte: int) -> int:
    # NumPy counts several times faster than bytes.count, and lets other threads run.
    array = np.frombuffer(data, dtype=np.uint8)
    step = 256 * 1024
    return sum(int(np.count_nonzero(array[start : start + step] == byte)) for start in range(0, len(array), step))


def line_count(data: bytes) -> int:
    """Of bytes that end with a line end, as `line_blocks` counts them."""
    return count_of(_plain_line_ends(data), NEWLINE)


def line_blocks(stream: IO[bytes], source: Source, name: str, size: int) -> Iterator[Lines]:
    chunks, is_utf8 = _chunks(stream, name, size)
    carried = b""
    line = 1
    for chunk, following in pairwise(chain(chunks, [None])):
        assert chunk is not None
        if b"\0" in chunk:
            chunk = re.sub(rb"\0+", b"\0", chunk)
        cut = len(chunk) if following is None else _after_last_line_end(chunk)
        if following is not None and not cut:
            carried += chunk
            _check_line_lengths(carried, name, line)
            continue
        data = chunk
        if carried or cut < len(chunk):
            data = b"".join([carried, memoryview(chunk)[:cut]])
        carried = chunk[cut:]
        lines = _whole_lines(data, line)
        _check_line_lengths(lines.data, name, line)
        if not lines.data.isascii():
            lines.data = _as_utf8(lines.data, source, is_utf8)
        yield lines
        line += lines.line_count


def _chunks(stream: IO[bytes], name: str, size: int) -> tuple[Iterator[bytes], bool]:
    """The file in pieces, and whether they are known to be UTF-8."""
    read = partial(_read_to_line_end, stream) if isinstance(stream, io.BufferedReader) else stream.read
    first = read(max(size, SNIFFED_BYTES))
    rest = iter(partial(read, size), b"")
    start = first[:SNIFFED_BYTES]
    if encoding := wide_encoding(start):
        texts = codecs.iterdecode(chain([first], rest), encoding, "replace")
        return (text.encode() for text in texts), True
    if b"\0" in start and _CONTROL_BYTE.search(start):
        remedy = "Export it again. If it is no export, narrow the source's `files`."
        raise InputError(name, "not a table of text, a workbook or Parquet", remedy)
    return chain([first.removeprefix(codecs.BOM_UTF8)], rest), first.startswith(codecs.BOM_UTF8)


def _read_to_line_end(file: IO[bytes], size: int) -> bytes:
    """Looking ahead in a plain file saves copying each block to join it to the rest of its last line."""
    start = file.tell()
    left = file.seek(0, io.SEEK_END) - start
    if left > size:
        file.seek(start + size)
        left = size + len(file.readline(limits.LINE_BYTES))
    file.seek(start)
    return file.read(max(left, 0))


def wide_encoding(start: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even_zeros = start[0::2].count(0)
    odd_zeros = start[1::2].count(0)
    # A run of NUL bytes adds as many even zeros as odd ones, so it is the difference that shows UTF-16.
    if even_zeros - odd_zeros > len(start) / 8:
        return "utf-16-be"
    if odd_zeros - even_zeros > len(start) / 8:
        return "utf-16-le"
    return None


def _after_last_line_end(chunk: bytes) -> int:
    """0 if there is none. A final CR may be half of a CR LF, so it does not count."""
    if b"\n" in chunk:
        return chunk.rfind(b"\n") + 1
    return chunk.rstrip(b"\r").rfind(b"\r") + 1


def _whole_lines(data: bytes, first_line: int) -> Lines:
    if not data.endswith(b"\n"):
        data = data.rstrip(b"\x1a\0")
    unfinished = bool(data) and not data.endswith((b"\n", b"\r"))
    if data and not data.endswith(b"\n"):
        data += b"\n"
    data = _plain_line_ends(data)
    lines = Lines(data, first_line, count_of(data, NEWLINE), unfinished)
    if b"\0" in data:
        _drop_damaged_text(lines)
    return lines


def _plain_line_ends(data: bytes) -> bytes:
    if b"\r" not in data:
        return data
    array = np.frombuffer(data, dtype=np.uint8)
    is_lone_return = (array[:-1] == RETURN) & (array[1:] != NEWLINE)
    if not is_lone_return.any():
        return data
    return data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _drop_damaged_text(lines: Lines) -> None:
    """A power cut leaves NUL bytes. What stands before them on a line may be half a row; the logger resumes after."""
    kept = []
    line = lines.first_line
    *before_nuls, last_piece = lines.data.split(b"\0")
    for piece in before_nuls:
        kept.append(piece[: piece.rfind(b"\n") + 1])
        line += piece.count(b"\n")
        if line not in lines.damaged_lines[-1:]:
            lines.damaged_lines.append(line)
    lines.data = b"".join([*kept, last_piece])


def _check_line_lengths(data: bytes, name: str, first_line: int) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            where = at_line(name, first_line + data.count(b"\n", 0, start))
            remedy = "Check that this is a text table. If it is HTML or XML, open it and save it as xlsx."
            raise InputError(where, f"longer than {limits.LINE_BYTES // 1024} kB", remedy)
        start = end + 1


def _as_utf8(data: bytes, source: Source, is_utf8: bool) -> bytes:
    if source.encoding and not source.encoding.startswith("utf") and not is_utf8:
        return data.decode(source.encoding, "replace").encode()
    try:
        data.decode()
    except UnicodeDecodeError:
        encoding = "utf-8" if is_utf8 else _code_page(data, source)
        return data.decode(encoding, "replace").encode()
    return data


def _code_page(data: bytes, source: Source) -> str:
    """Digits are the same in all code pages, so the right one is that in which plant.yaml's words are found."""
    foreign = [word.casefold() for word in source.words() if not word.isascii()]
    if not foreign:
        return _CODE_PAGES[0]

    def words_found(encoding: str) -> int:
        text = data.decode(encoding, "replace").casefold()
        return sum(word in text for word in foreign)

    return max(_CODE_PAGES, key=words_found)
