"""Tells the folders, files, sheets, columns, tags and rows of one production line from those of a site's others."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property

from n2o_pipeline.core.errors import InputError

_LETTER = r"[^\W\d_]"
_GAP = r"[ _.#-]*"


def _pieces(name: str) -> list[str]:
    return re.findall(rf"\d+|{_LETTER}+", name)


def _spellings(name: str) -> str:
    """A pattern that finds KA1 in "stack_ka-01" and in "KA1FI101", but not in "KA10"."""
    pieces = _pieces(name)
    parts = [f"0*{int(piece)}" if piece.isdecimal() else re.escape(piece) for piece in pieces]
    before = r"(?<!\d)" if pieces[0].isdecimal() else f"(?<!{_LETTER})"
    after = r"(?!\d)" if pieces[-1].isdecimal() else f"(?!{_LETTER})"
    return before + _GAP.join(parts) + after


@dataclass
class Line:
    name: str
    others: set[str] = field(default_factory=set)
    """The names of the site's other lines, as far as they have been seen."""
    is_seen: bool = False

    def __post_init__(self) -> None:
        if not re.search(_LETTER, self.name):
            remedy = "Give the name that the site's folders, columns or tags have for it, such as L1."
            raise InputError("--line", f"{self.name!r} cannot be told from other numbers", remedy)

    @cached_property
    def _own(self) -> re.Pattern[str]:
        return re.compile(_spellings(self.name), re.IGNORECASE)

    @cached_property
    def _numbered_alike(self) -> re.Pattern[str] | None:
        """Finds KA2 for KA1, and Line B for Line A."""
        *stem, last = _pieces(self.name)
        if not stem or (len(last) > 1 and not last.isdecimal()):
            return None
        number = rf"{_GAP}\d{{1,{max(len(last), 2)}}}(?!\d)" if last.isdecimal() else f"[ _.-]{_LETTER}(?!{_LETTER})"
        # N2O is no sister of a line N1.
        after = f"(?!{_LETTER})" if len("".join(stem)) == 1 else ""
        return re.compile(f"(?<!{_LETTER}){_GAP.join(map(re.escape, stem))}{number}{after}", re.IGNORECASE)

    def is_named_in(self, text: str) -> bool:
        return bool(self._own.search(text))

    def is_meant_by(self, cell: str) -> bool:
        """In a column of lines, KA1 may also be written 1 or Line 1."""
        pieces = _pieces(cell)
        is_short = len(pieces) == 1 or (len(pieces) == 2 and pieces[0].casefold().startswith(("lin", "lín", "lig")))
        number = _pieces(self.name)[-1]
        return bool(self._own.fullmatch(cell)) or (is_short and pieces[-1].casefold() == number.casefold())

    def is_anothers(self, text: str) -> bool:
        """It names another line, and not this one."""
        return not self.is_named_in(text) and any(re.search(_spellings(name), text, re.I) for name in self.others)

    def learn_from(self, names: Collection[str]) -> None:
        """`names` are of one kind, such as a table's columns. Beside stack_North, stack_South is another line's."""
        own = [match for match in map(self._own.search, names) if match]
        self.is_seen |= bool(own)
        if self._numbered_alike:
            found = [name for text in names for name in self._numbered_alike.findall(text)]
            self.others.update(name for name in found if not self.is_named_in(name))
            return
        for before, after in {(match.string[: match.start()], match.string[match.end() :]) for match in own}:
            if re.search(_LETTER, before + after):
                twin = re.compile(f"{re.escape(before)}({_LETTER}+){re.escape(after)}")
                self.learn_lines([match[1] for match in map(twin.fullmatch, names) if match])

    def learn_lines(self, names: Collection[str]) -> None:
        """`names` are those of lines. Numbered ones are known by their pattern."""
        if not self._numbered_alike:
            self.others.update(name for name in names if name.isalpha() and not self.is_named_in(name))
