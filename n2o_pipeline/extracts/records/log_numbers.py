"""Reads a log's numbers, and finds the unit that they are in."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import polars as pl

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells import numbers
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.records.log_tables import LogTable, Row
from n2o_pipeline.plant.records import UNIT, LogItem

IN_CHANNEL_UNIT = ("intercept", "valid_up_to", "zero_offset", "zero", "span", "zero_reference", "span_reference")
"""The keys whose unit is that of the record's channel. Any other has its unit in its name, or has none."""


@dataclass
class LogNumbers:
    item: LogItem
    table: LogTable
    _first_lines: dict[str | None, int] = field(default_factory=dict)
    """Of each unit that rows state. One message then stands for all of those rows."""

    @cached_property
    def _columns(self) -> dict[str, int]:
        numeric = [name for name, key in self.item.keys.items() if key.kind == "number"]
        return {name: self.table.header.keys[name][0] for name in numeric if name in self.table.header.keys}

    @cached_property
    def _decimal(self) -> str | None:
        cells = [row[column] for row in self.table.rows for column in self._columns.values()]
        proved = numbers.decimal_marks_proved([cell.text for cell in cells if cell.kind == "text"])
        return self.item.log.decimal or self.table.decimal or (proved.pop() if len(proved) == 1 else None)

    @cached_property
    def _by_text(self) -> dict[str, set[float]]:
        """What each text may mean, under the decimal marks that the table leaves open."""
        cells = [row[column] for row in self.table.rows for column in self._columns.values()]
        texts = list({cell.text.removesuffix("%") for cell in cells if cell.kind == "text"})
        cleaned = numbers.cleaned(pl.Series(texts, dtype=pl.String))
        meanings: dict[str, set[float]] = {text: set() for text in texts}
        for mark in self._decimal or ".,":
            values = numbers.parse_numbers(cleaned, decimal=mark, is_stated=True, place=str)
            for text, value in zip(texts, values.tolist(), strict=True):
                if math.isfinite(value):
                    meanings[text].add(value)
        return meanings

    def number(self, row: Row, key: str) -> float:
        cell = row[self._columns[key]]
        if cell.kind == "number":
            return float(cell.text)
        where = self.table.place(row.line, self._columns[key])
        meanings = self._by_text.get(cell.text.removesuffix("%") if key.endswith("_pct") else cell.text, set())
        if not meanings or cell.kind != "text":
            remedy = f"Correct the cell. If it means that there is none, add `{shown(cell.text)}: ''` to `words.{key}`."
            raise InputError(where, f"{shown(cell.text)} is not a number", remedy)
        if len(meanings) > 1:
            problem = f"{shown(cell.text)} is ambiguous: its mark may be decimal or separate thousands"
            raise InputError(where, problem, "Set `decimal` to '.' or ',', beside `files`.")
        return next(iter(meanings))

    def with_unit(self, row: Row, values: dict[str, Any], row_unit: str | None) -> dict[str, Any]:
        """A record that has the key `unit` is given the log's. In any other, the intercept is converted."""
        channel = str(values.get("channel", self.item.channel))
        stated = [self.item.log.unit, row_unit]
        columns_by_unit: dict[str, int] = {}
        for key, column in self._columns.items():
            of_column = [self._unit_named(text) for text in self.table.header.units_of(column)]
            if key in IN_CHANNEL_UNIT:
                of_column = of_column or _units_among_words(self.table.header.name_of(column), channel)
                stated += of_column
                columns_by_unit |= dict.fromkeys(of_column, column)
            else:
                self._refuse_unconfirmed_unit(key, column, of_column)
        if channel not in channels.QUANTITIES or not values.keys() & set(IN_CHANNEL_UNIT):
            return values
        self._refuse_unread_unit(row, channel, stated)
        if not any(stated):
            self._refuse_unit_in_title(channel)
            return values

        where = at_line(self.table.name, row.line)
        by_meaning = {units.conversion(channel, unit) or folded(unit): unit for unit in stated if unit}
        if len(by_meaning) > 1:
            raise self._units_differ(row, row_unit, list(by_meaning.values()), columns_by_unit)
        [(conversion, unit)] = by_meaning.items()
        if UNIT in self.item.model.model_fields:
            return values | {UNIT: unit}
        if isinstance(conversion, str) or conversion.form != "linear":
            remedy = f"Give it in {channels.CHANNELS[channel].unit}, or say under `words.unit` what the text means."
            raise InputError(where, f"an intercept of {channel} cannot be converted from {shown(unit)}", remedy)
        try:
            # Where the unit's zero is not the channel's, both sides of y = a + b x move.
            intercept = conversion(float(values["intercept"])) - conversion.offset * float(values["slope"])
        except (KeyError, TypeError, ValueError):
            return values  # The record's model says what is wrong with them.
        return values | {"intercept": intercept}

    def _units_differ(
        self, row: Row, row_unit: str | None, differing: list[str], columns_by_unit: dict[str, int]
    ) -> InputError:
        header = self.table.header
        places = {unit: self.table.place(header.line, column) for unit, column in columns_by_unit.items()}
        if row_unit and UNIT in header.keys:
            first_line = self._first_lines.setdefault(row_unit, row.line)
            places.setdefault(row_unit, self.table.place(first_line, header.keys[UNIT][0]))
        where, *others = [place for unit, place in places.items() if unit in differing] or [self.table.name]
        problem = f"its unit is given as {' and as '.join(map(shown, differing))}"
        remedy = "".join(f"See also {place.removeprefix(f'{self.table.name}, ')}. " for place in others)
        remedy += "Correct the wrong one" + (", or remove `unit` from plant.yaml." if self.item.log.unit else ".")
        return InputError(where, problem, remedy)

    def _refuse_unread_unit(self, row: Row, channel: str, stated: list[str | None]) -> None:
        """A column of units under a name that is not known would leave ppm to be read as mg/Nm3."""
        header = self.table.header
        if UNIT in header.keys or UNIT in self.item.log.columns:
            return
        known = [units.meaning_of(channel, unit) for unit in stated if unit]
        for column, cell in enumerate(row.cells):
            # A single letter is more often a shift or a person's initial.
            meaning = units.meaning_of(channel, cell.text) if len(cell.text) > 1 else None
            if meaning and meaning not in known and column not in header.positions:
                name = shown(header.name_of(column) or f"#{column + 1}")
                problem = f"this column holds the unit {shown(cell.text)}, but is not read"
                remedy = f"Add `unit: {name}` to `columns`, or `unit: []` if it is the unit of something else."
                raise InputError(self.table.place(header.line, column), problem, remedy)

    def _refuse_unit_in_title(self, channel: str) -> None:
        """It may be that of the numbers, or that of something else, such as the span gas."""
        for line, title in enumerate(self.table.header.titles, 1):
            for unit in _units_among_words(title, channel):
                if units.conversion(channel, unit) != units.SAME:
                    problem = f"the title says {shown(unit)}, and the columns have no unit"
                    raise InputError(at_line(self.table.name, line), problem, "Give their `unit` beside `files`.")

    def _unit_named(self, text: str) -> str:
        meanings = {folded(word): meaning for word, meaning in self.item.log.words.get(UNIT, {}).items()}
        return str(meanings.get(folded(text), text))

    def _refuse_unconfirmed_unit(self, key: str, column: int, stated: list[str]) -> None:
        """A fuel's unit is whatever its factors are per, so only the user can say that it fits."""
        name = self.table.header.name_of(column)
        is_named_whole = folded(name) in map(folded, self.item.log.columns.get(key, ()))
        for unit in stated:
            if unit and not is_named_whole and not (unit == "%" and key.endswith("_pct")):
                problem = f"`{key}` is taken as it is written, and the column says {shown(unit)}"
                remedy = f"If that is the right unit, confirm it with `{key}: {shown(name)}` under `columns`."
                raise InputError(self.table.place(self.table.header.line, column), problem, remedy)


def _units_among_words(text: str, channel: str) -> list[str]:
    """As in "Zero ppm". A single letter is more often a name, such as that of the intercept a."""
    if channel not in channels.QUANTITIES:
        return []
    words = re.split(r"[\s_,;:()\[\]]+", text)
    return [word for word in words if (len(word) > 1 or word == "%") and units.meaning_of(channel, word)]
