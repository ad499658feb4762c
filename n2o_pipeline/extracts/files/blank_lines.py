"""Takes out lines that hold nothing but separators, before a parser makes rows of them.

A spreadsheet that is saved as text may end in a million of these.
"""

import numpy as np

from n2o_pipeline.extracts.files.decoding import NEWLINE

_SLICE_BYTES = 256 * 1024
_PROBES = 16
_SHORTEST_ROW_BYTES = 10


def without_blank_lines(data: bytes, separator: str, first_line: int, line_count: int) -> tuple[bytes, np.ndarray]:
    """The other lines, and their numbers. A few blank lines may stay: looking for them costs more than they do."""
    filling = separator.encode() + b" \t\r\n"
    if not _has_many_blank_lines(data, filling, line_count):
        return data, np.arange(first_line, first_line + line_count)
    kept_data = []
    kept_lines = []
    start = 0
    while start < len(data):
        end = data.find(b"\n", start + _SLICE_BYTES) + 1 or len(data)
        piece = data[start:end]
        if piece.replace(b'""', b"").translate(None, filling):
            filled_data, filled_rows = _filled_lines(piece, filling)
            kept_data.append(filled_data)
            kept_lines.append(first_line + filled_rows)
        first_line += piece.count(b"\n")
        start = end
    return b"".join(kept_data), np.concatenate([np.empty(0, dtype=np.int64), *kept_lines])


def _has_many_blank_lines(data: bytes, filling: bytes, line_count: int) -> bool:
    if line_count * _SHORTEST_ROW_BYTES > len(data):
        return True
    for place in range(0, len(data), len(data) // _PROBES + 1):
        start = data.rfind(b"\n", 0, place) + 1
        line = data[start : data.find(b"\n", place)]
        if not line.strip(filling + b'"'):
            return True
    return False


def _filled_lines(piece: bytes, filling: bytes) -> tuple[bytes, np.ndarray]:
    array = np.frombuffer(piece, dtype=np.uint8)
    lengths = np.diff(np.flatnonzero(array == NEWLINE), prepend=-1)
    content = np.frombuffer(piece.replace(b'""', b"").translate(None, filling.replace(b"\n", b"")), dtype=np.uint8)
    is_filled = np.diff(np.flatnonzero(content == NEWLINE), prepend=-1) > 1
    return array[np.repeat(is_filled, lengths)].tobytes(), np.flatnonzero(is_filled)
