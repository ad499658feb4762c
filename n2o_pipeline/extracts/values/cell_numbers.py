"""The number in each cell of a channel's column, as the file gives it, or why there is none."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import polars as pl

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import InputError, at_line, shown
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import among, folded
from n2o_pipeline.extracts.layout.columns import ChannelColumns
from n2o_pipeline.extracts.values.marked_numbers import MarkMeanings, split_marks
from n2o_pipeline.extracts.values.numbers import cleaned, is_error_text, parse_numbers
from n2o_pipeline.extracts.values.readings import Verdict
from n2o_pipeline.plant.sources import Source

_STATE_WORDS = {0.0: ("false", "off", "no"), 1.0: ("true", "on", "yes")}
_FEW_CELLS = 200


@dataclass
class CellNumbers:
    rows: Rows
    picked: np.ndarray | None
    """The rows to read; None for all."""
    channel: str
    found: ChannelColumns
    source: Source
    table_name: str
    decimal: str | None
    is_rejected: np.ndarray | None
    """The picked rows that are invalid whatever they hold, so that nothing in them need be refused."""

    def read(self) -> tuple[np.ndarray, np.ndarray]:
        """Numbers and verdicts. A number is NaN unless its verdict is valid."""
        if self.found.mapping.off_values is not None:
            return self._states()
        numbers = self._typed_numbers()
        verdicts = np.zeros(len(numbers), dtype=np.uint8)
        if len(numbers) and np.isnan(numbers.min()):
            unclear = np.flatnonzero(np.isnan(numbers))
            numbers = numbers.copy()
            numbers[unclear], verdicts[unclear] = self._from_texts(unclear)
        return numbers, verdicts

    def rows_at(self, places: np.ndarray) -> np.ndarray:
        return places if self.picked is None else self.picked[places]

    def _where(self, place: int) -> str:
        return at_line(self.table_name, self.rows.lines[self.rows_at(np.array([place]))[0]])

    def _of_picked(self, column: np.ndarray) -> np.ndarray:
        return column if self.picked is None else column[self.picked]

    @cached_property
    def _meanings(self) -> MarkMeanings:
        return MarkMeanings(self.channel, self.found.mapping)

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
        verdicts[among(texts, self.source.missing_values)] = Verdict.ERROR_VALUE
        verdicts[among(texts, [""])] = Verdict.EMPTY
        return is_on.astype(float), verdicts

    def _from_texts(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        texts = self.rows.text_at(self.found.value, self.rows_at(places))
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
        if folded(text) in map(folded, self.source.missing_values) or is_error_text(text):
            return Verdict.ERROR_VALUE
        return Verdict.UNREADABLE

    def _parsed(self, texts: pl.Series, places: np.ndarray) -> np.ndarray:
        cells = cleaned(texts)
        factors = np.ones(len(cells))
        if cells.str.contains(r"[^-+\d.,'’\s]").any():
            cells, marks = split_marks(cells)
            self._fill_factors(factors, texts, marks, places)
            cells = cells.scatter(np.flatnonzero(np.isnan(factors)), None)
        is_stated = self.source.decimal is not None
        numbers = parse_numbers(
            cells, decimal=self.decimal, is_stated=is_stated, place=lambda index: self._where(places[index])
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
            elif self.source.marked_numbers == "refuse":
                problem = (
                    f"{shown(group['text'][0])} is a number with a mark, and leaving it out could bias {self.channel}"
                )
                remedy = (
                    "Export plain numbers. If the mark means that the reading is invalid, set `marked_numbers: skip`."
                )
                raise InputError(where, problem, remedy)
