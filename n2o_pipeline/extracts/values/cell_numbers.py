"""The number in each cell of a channel's column, as the file gives it, or why there is none."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import polars as pl

from n2o_pipeline.core import channels, units
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.cells.numbers import cleaned, is_error_text, parse_numbers, split_marks
from n2o_pipeline.extracts.cells.texts import among, folded
from n2o_pipeline.extracts.files.table import ParsedRows
from n2o_pipeline.extracts.layout.columns import ChannelColumns
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.layout.stated_units import agrees, contradiction, expected_unit
from n2o_pipeline.extracts.values.readings import Verdict
from n2o_pipeline.plant.sources import ChannelMapping

_STATE_WORDS = {0.0: ("false", "off", "no"), 1.0: ("true", "on", "yes")}
_FEW_CELLS = 200
_CLOCK_HOURS = r"^([0-9]{1,5}):([0-5][0-9])(?::([0-5][0-9]))?(?: ?h)?$"
_MULTIPLIERS = {"K": 1e3, "k": 1e3, "Mil": 1e6}
"""As dashboards shorten large numbers. M is left out, since analysers also write it for maintenance."""


@dataclass(frozen=True)
class _MarkMeanings:
    """What is written beside a number: a unit, a percent sign, K for thousands, or a flag.

    No marked number is dropped in passing. Marks tend to sit on the highest values, so the rest would be too low.
    """

    channel: str
    mapping: ChannelMapping

    def factor(self, mark: str, where: str) -> float | None:
        """What turns the number into the unit that plant.yaml gives. None if the mark is not understood."""
        if not mark.startswith("#"):
            return None
        suffix = mark.removeprefix("#").strip()
        if suffix == "%":
            return self.per_percent(where)
        fits = agrees(self.channel, self.mapping, suffix)
        if fits:
            return 1.0
        if fits is not None:
            raise contradiction(self.channel, self.mapping, suffix, where)
        return self._multiplied(suffix, where)

    def per_percent(self, where: str) -> float:
        """1 % in the unit that plant.yaml gives."""
        if self.expects_percent:
            return 1.0
        if units.is_fraction(expected_unit(self.channel, self.mapping)):
            return 0.01
        raise contradiction(self.channel, self.mapping, "%", where)

    @property
    def expects_percent(self) -> bool:
        return "%" in expected_unit(self.channel, self.mapping)

    def _multiplied(self, suffix: str, where: str) -> float | None:
        word, _, unit = suffix.partition(" ")
        if word not in _MULTIPLIERS or self.channel in channels.TEMPERATURES:
            return None
        factor = self.factor(f"#{unit}", where) if unit else 1.0
        return factor and factor * _MULTIPLIERS[word]


@dataclass
class CellNumbers:
    table: PlainTable
    rows: ParsedRows
    picked: np.ndarray | None
    """The rows to read; None for all."""
    channel: str
    found: ChannelColumns
    is_rejected: np.ndarray | None
    """The picked rows that are invalid whatever they hold, so that nothing in them need be refused."""
    worded: tuple[np.ndarray, pl.Series] | None = field(default=None, init=False)
    """Once they are read: the places of the cells that hold an error text, and those texts."""

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """Numbers and verdicts. A number is NaN unless its verdict is valid."""
        if self.found.mapping.off_values is not None:
            return self._states()
        numbers = self._typed_numbers()
        verdicts = np.zeros(len(numbers), dtype=np.uint8)
        if len(numbers) and np.isnan(numbers.min()):
            unclear = np.flatnonzero(np.isnan(numbers))
            numbers = numbers.copy()
            texts = self.rows.text_at(self.found.value, self.rows_at(unclear))
            numbers[unclear], verdicts[unclear] = self._from_texts(texts, unclear)
            errors = np.flatnonzero(verdicts[unclear] == Verdict.ERROR_VALUE)
            if len(errors):
                self.worded = unclear[errors], texts.gather(errors)
        return numbers, verdicts

    def rows_at(self, places: np.ndarray) -> np.ndarray:
        return places if self.picked is None else self.picked[places]

    def _where(self, place: int) -> str:
        return at_line(self.table.name, self.rows.lines[self.rows_at(np.array([place]))[0]])

    def _of_picked(self, column: np.ndarray) -> np.ndarray:
        return column if self.picked is None else column[self.picked]

    @cached_property
    def _meanings(self) -> _MarkMeanings:
        return _MarkMeanings(self.channel, self.found.mapping)

    def _typed_numbers(self) -> np.ndarray:
        column = self.found.value
        if column not in self.rows.numbers:
            return np.full(len(self.rows if self.picked is None else self.picked), np.nan)
        numbers = self._of_picked(self.rows.numbers[column])
        if column in self.rows.percentages:
            is_percentage = self._of_picked(self.rows.percentages[column])
            if is_percentage.any():
                factor = 100 * self._meanings.per_percent(self._where(int(is_percentage.argmax())))
                numbers = np.where(is_percentage, numbers * factor, numbers)
        if self.rows.may_hide_percentages and self._meanings.expects_percent:
            self._refuse_possible_percentages(numbers)
        return numbers

    def _refuse_possible_percentages(self, numbers: np.ndarray) -> None:
        is_fraction = (numbers > 0) & (numbers <= 1)
        if is_fraction.any():
            problem = (
                f"this cell of {self.channel} may be shown as a percentage, which an xlsb file does not let us see"
            )
            raise InputError(self._where(int(is_fraction.argmax())), problem, "Save the workbook as xlsx.")

    def _states(self) -> tuple[np.ndarray, np.ndarray]:
        texts = self.rows.texts[self.found.value]
        if self.picked is not None:
            texts = texts.gather(self.picked)
        is_on = ~among(texts, self.found.mapping.off_values or ())
        verdicts = np.zeros(len(texts), dtype=np.uint8)
        verdicts[among(texts, self.table.source.missing_values)] = Verdict.ERROR_VALUE
        verdicts[among(texts, [""])] = Verdict.EMPTY
        return is_on.astype(float), verdicts

    def _from_texts(self, texts: pl.Series, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        numbers = np.full(len(texts), np.nan)
        if texts.null_count() == len(texts):
            return numbers, np.full(len(texts), Verdict.EMPTY)
        # Mostly these are a few empty cells and error texts, which are not worth parsing.
        if len(texts) <= _FEW_CELLS or texts.n_unique() <= _FEW_CELLS:
            verdicts = self._verdicts(texts)
            if not (verdicts == Verdict.UNREADABLE).any():
                return numbers, verdicts
        numbers = self._parsed(texts, places)
        verdicts = np.zeros(len(texts), dtype=np.uint8)
        rest = np.flatnonzero(np.isnan(numbers))
        if len(rest):
            verdicts[rest] = self._verdicts(texts.gather(rest))
        if self.channel in channels.STATES and (verdicts == Verdict.UNREADABLE).any():
            for share, words in _STATE_WORDS.items():
                says_so = among(texts, words, folded)
                numbers[says_so] = share / self.found.mapping.conversion(self.channel).scale
                verdicts[says_so] = Verdict.VALID
        return numbers, verdicts

    def _verdicts(self, texts: pl.Series) -> np.ndarray:
        """Of texts that are no numbers."""
        if len(texts) <= _FEW_CELLS:
            return np.array([self._verdict(text or "") for text in texts.to_list()], dtype=np.uint8)
        texts = texts.fill_null("")
        verdict_of = {text: int(self._verdict(text)) for text in texts.unique()}
        return texts.replace_strict(verdict_of, return_dtype=pl.UInt8).to_numpy(writable=True)

    def _verdict(self, text: str) -> Verdict:
        if not folded(text):
            return Verdict.EMPTY
        if folded(text) in map(folded, self.table.source.missing_values) or is_error_text(text):
            return Verdict.ERROR_VALUE
        return Verdict.UNREADABLE

    def _parsed(self, texts: pl.Series, places: np.ndarray) -> np.ndarray:
        cells = cleaned(texts)
        if self.channel == channels.LOGGED_HOURS:
            return self._hours(cells, texts, places)
        return self._marked_numbers(cells, texts, places)

    def _hours(self, cells: pl.Series, texts: pl.Series, places: np.ndarray) -> np.ndarray:
        """They may be written as on a clock: 23:30 is 23.5."""
        parts = [cells.str.extract(_CLOCK_HOURS, group).cast(pl.Float64) for group in (1, 2, 3)]
        hours = (parts[0] + parts[1] / 60 + parts[2].fill_null(0) / 3_600).to_numpy()
        numbers = self._marked_numbers(cells.clone().scatter(np.flatnonzero(hours >= 0), None), texts, places)
        return np.where(hours >= 0, hours / self.found.mapping.conversion(self.channel).scale, numbers)

    def _marked_numbers(self, cells: pl.Series, texts: pl.Series, places: np.ndarray) -> np.ndarray:
        factors = np.ones(len(cells))
        if cells.str.contains(r"[^-+\d.,'’\s]").any():
            cells, marks = split_marks(cells)
            self._fill_factors(factors, texts, marks, places)
            cells = cells.scatter(np.flatnonzero(np.isnan(factors)), None)
        decimal = self.table.layout.plan.decimal
        is_stated = self.table.source.decimal is not None
        numbers = parse_numbers(
            cells, decimal=decimal, is_stated=is_stated, place=lambda index: self._where(places[index])
        )
        return numbers * factors

    def _fill_factors(self, factors: np.ndarray, texts: pl.Series, marks: pl.Series, places: np.ndarray) -> None:
        """NaN for a cell whose mark makes it no reading."""
        marked = pl.DataFrame({"mark": marks, "text": texts}).with_row_index().drop_nulls("mark")
        declared = [text for text in marked["text"].unique() if self._verdict(text) == Verdict.ERROR_VALUE]
        factors[marked["index"].to_numpy()] = np.nan
        marked = marked.filter(~pl.col("text").is_in(declared))
        for (mark,), group in marked.group_by("mark", maintain_order=True):
            indexes = group["index"].to_numpy()
            if self.is_rejected is not None and self.is_rejected[places[indexes]].all():
                continue
            where = self._where(places[indexes[0]])
            factor = self._meanings.factor(str(mark), where)
            if factor is not None:
                factors[indexes] = factor
                self.rows.tally.count_moisture(self.channel, str(mark).removeprefix("#"))
            elif self.table.source.marked_numbers == "refuse":
                problem = (
                    f"{shown(group['text'][0])} is a number with a mark, and leaving it out could bias {self.channel}"
                )
                remedy = (
                    "Export plain numbers. If the mark means that the reading is invalid, set `marked_numbers: skip`."
                )
                raise InputError(where, problem, remedy)
