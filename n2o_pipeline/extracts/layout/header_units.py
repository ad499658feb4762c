"""Finds what a table's first lines say about a column's unit: in its name, in a row of units, or in a title."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import at_line
from n2o_pipeline.core.unit_spellings import spelling_of
from n2o_pipeline.extracts.cells.texts import cell_at, folded, looks_numeric
from n2o_pipeline.extracts.layout.header import Header
from n2o_pipeline.extracts.layout.stated_units import UNIT_WORD, Place, StatedUnit
from n2o_pipeline.plant.sources import ChannelMapping

UNIT_NAMES = {"unit", "units", "uom", "engunits", "eng units", "engineering units", "unit of measure"}
UNIT_NAMES |= {"einheit", "unidad", "unidade", "unité", "unità", "jednostka", "eenheid", "enhet"}
"""What a column or a row of units is called."""
_SETTINGS_LINES = 10
"""How far above the names a recorder's row of units is looked for."""
_BRACKET = re.compile(r"[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_PIECE = re.compile(r"(?i)n2o|[^\W_]+(?:/[^\W_]+)?")
"""Of a name without spaces, such as N2O.ppm or N2Oppm."""
_MOST_WORDS_OF_A_UNIT = 4
_LEAST_FACTOR_OF_A_WORD = 1_000
"""X100 is more likely a tag."""
_ALSO_WORDS = ("min", "share", "nh3/air", "air/nh3", "st", "mt", "te", "pa", "ma", "paa", "pag")
"""Outside brackets, these are more often something else than a unit."""


@dataclass(frozen=True)
class UnitFinder:
    header: Header
    channel: str
    mapping: ChannelMapping

    def of_column(self, column: int, first_row_line: int, is_shared: bool) -> list[StatedUnit]:
        """In a column that `is_shared` by several channels, a unit that this one cannot have is another's."""
        header = self.header
        in_name = self.in_name(header.name_above(column), header.line)
        stated = list(self._in_rows(column, first_row_line))
        if cell_at(header.names, column).strip():
            stated = in_name + stated
        else:
            stated += [item for item in in_name if self._is_own(item.text)]
        if is_shared:
            return [replace(item, place=Place.NEARBY) for item in stated if self._is_own(item.text)]
        return stated

    def in_name(self, name: str, line: int) -> list[StatedUnit]:
        """Of a column or a tag."""
        if folded(name) in channels.READABLE:
            return []
        where = at_line(self.header.table_name, max(line, 1))
        # A bracket that plant.yaml leaves out of the name has been taken for the unit.
        column = self.mapping.column or ""
        is_named_in_full = self.mapping.tag or column.startswith("#") or folded(name) == folded(column)
        place = Place.BRACKET if is_named_in_full else Place.FOR_UNITS
        brackets = _BRACKET.findall(name)
        words = _words(_BRACKET.sub(" ", name))
        stated = [StatedUnit(text, where, place) for text in brackets]
        if not any(map(self._is_own, brackets)):
            # The bracket may be the end of the unit, as in bar(g).
            pieces = _PIECE.findall(name)
            stated += self._in_words(_words(name), where) or self._in_words(pieces, where)
            unknown = [piece for piece in pieces if UNIT_WORD.fullmatch(folded(piece)) and not units.is_unit(piece)]
            stated += [StatedUnit(piece, where, Place.BRACKET) for piece in unknown]
        for text in (*words, " ".join(words[-2:])):
            spelling = spelling_of(text)
            if not spelling.name and (spelling.factor >= _LEAST_FACTOR_OF_A_WORD or spelling.moisture):
                stated.append(StatedUnit(text, where, Place.ANYWHERE))
        return stated

    def in_titles(self) -> list[StatedUnit]:
        """A line such as "All values in ppm" counts only for a column that has no unit of its own."""
        stated = []
        for line, row in enumerate(self.header.head[: max(self.header.line - 1, 0)], 1):
            text = " ".join(row)
            if sum(bool(cell.strip()) for cell in row) <= 2 and not any(map(looks_numeric, _words(text)[-2:])):
                stated += self._in_words(_words(text), at_line(self.header.table_name, line))
        plain = [item for item in stated if len(spelling_of(item.text).name) > 1 and self._is_own(item.text)]
        return [replace(item, place=Place.NEARBY) for item in plain]

    def _is_own(self, text: str) -> bool:
        return units.meaning_of(self.channel, text, self.mapping.totaliser) is not None

    def _in_words(self, words: list[str], where: str) -> list[StatedUnit]:
        """The longest run of words that is a unit, as in "N2O ppm" or "Flow_kNm3_h"."""
        for count in range(min(len(words), _MOST_WORDS_OF_A_UNIT), 0, -1):
            for start in reversed(range(len(words) - count + 1)):
                text = " ".join(words[start : start + count])
                name = spelling_of(text).name
                if not units.is_unit(text) or name in _ALSO_WORDS or folded(text) in _ALSO_WORDS:
                    continue
                if count > 1 and spelling_of(text) in map(spelling_of, _one_word_less(text)):
                    continue
                if self._is_own(text):
                    is_sure = len(name) > 1 or "°" in text
                    return [StatedUnit(text, where, Place.ANYWHERE if is_sure else Place.NEARBY)]
                if "/" in name and self.channel not in (channels.LOGGED_HOURS, *channels.STATES):
                    return [StatedUnit(text, where, Place.NEARBY)]
        return []

    def _in_rows(self, column: int, first_row_line: int) -> Iterator[StatedUnit]:
        header = self.header
        own_name = folded(self.mapping.column or self.channel)
        for line in range(max(header.line - _SETTINGS_LINES, 1), min(first_row_line, len(header.head) + 1)):
            row = header.head[line - 1]
            cell = cell_at(row, column).strip()
            is_labelled = folded(cell_at(row, 0)).rstrip(":") in UNIT_NAMES and line != header.line
            if not cell or (line == header.line and not own_name.startswith("#")):
                continue
            # A row with numbers is one of a recorder's settings, such as "Interval, 10, s".
            if not is_labelled and (line < header.line - 1 or any(map(looks_numeric, row[1:]))):
                continue
            where = at_line(header.table_name, line)
            if folded(cell) == own_name:
                yield from self.in_name(cell, line)
            elif is_labelled or (line > header.line and ("/" in cell or any(map(units.is_unit, row)))):
                yield StatedUnit(cell, where, Place.FOR_UNITS)
            elif units.is_unit(cell) or not spelling_of(cell).name:
                yield StatedUnit(cell, where, Place.ANYWHERE)
            elif line != header.line:
                yield from (
                    replace(item, place=Place.BRACKET) for item in self.in_name(cell, line) if self._is_own(item.text)
                )
                if line > header.line:
                    yield StatedUnit(cell, where, Place.BRACKET)


def _one_word_less(text: str) -> tuple[str, str]:
    return text.partition(" ")[2], text.rpartition(" ")[0]


def _words(text: str) -> list[str]:
    return [word for word in re.split(r"[\s_,;:]+", text) if word]


def with_factor_applied(stated: list[StatedUnit]) -> list[StatedUnit]:
    """A factor that stands apart from the unit, as in "Flow x1000 (Nm3/h)", belongs to it."""
    spellings = [spelling_of(item.text) for item in stated]
    factors = [item for item, found in zip(stated, spellings, strict=True) if not found.name and found.factor != 1]
    if not factors or not any(units.is_unit(item.text) for item in stated):
        return stated
    applied = []
    for item, spelling in zip(stated, spellings, strict=True):
        if units.is_unit(item.text) and spelling.factor == 1:
            applied.append(replace(item, text=f"{item.text} {factors[0].text}"))
        elif item not in factors:
            applied.append(item)
    return applied
