"""The kinds of text that a paragraph or a cell can hold."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeAlias

# A Word file cannot hold most control characters, and an override of direction could turn a number around.
_UNFIT = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\u202d\u202e\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class NotGiven:
    """Something that the report should say, and that only the user knows."""

    what: str
    where: str
    """The file and key in which to give it."""


@dataclass(frozen=True)
class Strong:
    text: str


Piece: TypeAlias = str | NotGiven | Strong
Content: TypeAlias = Piece | Sequence[Piece]


def pieces_of(content: Content) -> Sequence[Piece]:
    if isinstance(content, str | NotGiven | Strong):
        return [content]
    return content


def on_lines(contents: Sequence[Content]) -> list[Piece]:
    """Each on a line of its own."""
    pieces: list[Piece] = []
    for content in contents:
        if pieces:
            pieces.append("\n")
        pieces += pieces_of(content)
    return pieces


def printable(text: str) -> str:
    """A character that cannot be shown leaves a visible mark."""
    return _UNFIT.sub("\ufffd", text.replace("\r\n", "\n"))


def one_line(text: str, longest: int) -> str:
    line = " ".join(printable(text).split())
    if len(line) <= longest:
        return line
    return line[: longest - 1] + "…"
