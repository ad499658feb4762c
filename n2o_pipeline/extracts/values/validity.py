"""Decides which cells of a channel's column are valid readings, and converts those to the channel's unit."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import at_line
from n2o_pipeline.extracts.cells.texts import PADDING, among
from n2o_pipeline.extracts.files.table import ParsedRows
from n2o_pipeline.extracts.layout.columns import ChannelColumns
from n2o_pipeline.extracts.layout.plain_form import PlainTable
from n2o_pipeline.extracts.layout.stated_units import Place, StatedUnit, check_unit
from n2o_pipeline.extracts.tally import NUMBERS, UNREADABLE, WORD
from n2o_pipeline.extracts.values.cell_numbers import CellNumbers
from n2o_pipeline.extracts.values.readings import Readings, Verdict, repeated, word_code
from n2o_pipeline.plant.sources import ChannelMapping

N2O_NOISE_MG_NM3 = -20.0
LARGEST_TOTAL = 1e13
LONGEST_WORD = 40
_FEW_WORDS = 20
# Checked before conversion: -9999 ppb would otherwise pass for noise around zero.
SENTINELS = (
    -999.0,
    -999.9,
    -999.99,
    -9_999.0,
    -9_999.9,
    -9_999.99,
    -99_999.0,
    99_999_999.0,
    999_999_999.0,
    9_999_999_999.0,
)
NO_STRENGTH = np.uint32(word_code("no strength"))
"""The word of a log's row that has acid, but no valid strength beside it."""


def _multiplied(readings: Readings, factors: float | np.ndarray) -> Readings:
    return replace(readings, values=readings.values * factors, flagged=readings.flagged * factors)


@dataclass
class Validator:
    table: PlainTable
    rows: ParsedRows
    picked: np.ndarray | None
    """The rows to read; None for all."""
    wall_us: np.ndarray
    lines: np.ndarray
    origins: np.ndarray
    """These three are of the picked rows, and all channels share them."""

    def readings_of(self, channel: str, found: ChannelColumns) -> Readings:
        readings = self._own_readings(channel, found)
        mapping = found.mapping
        if mapping.strength_pct:
            return _multiplied(readings, mapping.strength_pct / 100)
        if found.strength is not None and not mapping.totaliser:
            strength = self._own_readings(channels.ACID_STRENGTH, ChannelColumns(ChannelMapping(), found.strength))
            if channel == channels.LOGGED_ACID:
                lacks_strength = (readings.values > 0) & (strength.verdicts != Verdict.VALID)
                readings.words = np.where(lacks_strength, NO_STRENGTH, readings.words)
            readings.verdicts = np.where(readings.verdicts == Verdict.VALID, strength.verdicts, readings.verdicts)
            return _multiplied(readings, strength.values / 100)
        return readings

    def _own_readings(self, channel: str, found: ChannelColumns) -> Readings:
        has_bad_status = self._has_bad_status(found)
        is_malformed = self._is_malformed()
        masks = [mask for mask in (has_bad_status, is_malformed) if mask is not None]
        is_rejected = np.logical_or.reduce(masks) if masks else None
        cells = CellNumbers(self.table, self.rows, self.picked, channel, found, is_rejected)
        numbers, verdicts = cells.read()
        flagged = repeated(np.nan, len(numbers))
        is_test_gas = repeated(np.False_, len(numbers))
        worded = [cells.worded] if cells.worded else []
        if has_bad_status is not None and found.status is not None:
            bad = np.flatnonzero(has_bad_status)
            statuses = self.rows.texts[found.status].gather(cells.rows_at(bad))
            worded.append((bad, statuses))
            flagged = np.full(len(numbers), np.nan)
            flagged[bad] = self._possible(channel, found.mapping, numbers[bad], verdicts[bad])
            if found.mapping.test_status:
                is_test_gas = np.zeros(len(numbers), dtype=bool)
                is_test_gas[bad] = among(statuses, found.mapping.test_status)
                flagged[is_test_gas] = np.nan
            verdicts[bad[verdicts[bad] != Verdict.EMPTY]] = Verdict.BAD_STATUS
        if is_malformed is not None:
            verdicts[is_malformed] = Verdict.MALFORMED_ROW
        self._count(cells, verdicts)
        if found.unit is not None:
            self._check_unit_column(cells, found.unit, verdicts)
        values = self._possible(channel, found.mapping, numbers, verdicts)
        words = self._word_codes(worded, len(numbers))
        return Readings(self.wall_us, values, verdicts, self.lines, self.origins, flagged, words, is_test_gas)

    def _word_codes(self, worded: list[tuple[np.ndarray, pl.Series]], row_count: int) -> np.ndarray:
        """From the places and texts of each kind of word. A later kind replaces an earlier one."""
        if not worded:
            return repeated(np.uint32(0), row_count)
        codes = np.zeros(row_count, dtype=np.uint32)
        for places, texts in worded:
            texts = texts.fill_null("")
            code_of = {}
            for text in texts.unique():
                if word := text.strip(PADDING)[:LONGEST_WORD]:
                    code_of[text] = word_code(word)
                    self.rows.tally.count(WORD + word, 1)
            if len(code_of) > _FEW_WORDS:
                codes[places] = texts.replace_strict(code_of, default=0, return_dtype=pl.UInt32).to_numpy()
                continue
            for text, code in code_of.items():
                codes[places[(texts == text).to_numpy()]] = code
        return codes

    def _has_bad_status(self, found: ChannelColumns) -> np.ndarray | None:
        """None if no row has."""
        if found.status is None or found.mapping.valid_status is None:
            return None
        statuses = self.rows.texts[found.status]
        is_good = among(statuses if self.picked is None else statuses.gather(self.picked), found.mapping.valid_status)
        return None if is_good.all() else ~is_good

    def _is_malformed(self) -> np.ndarray | None:
        """None if no row of the block is."""
        if not len(self.rows.malformed):
            return None
        return np.isin(np.arange(len(self.rows)) if self.picked is None else self.picked, self.rows.malformed)

    def _count(self, cells: CellNumbers, verdicts: np.ndarray) -> None:
        tally = self.rows.tally
        rejected_count = np.count_nonzero(verdicts)
        tally.count(NUMBERS + cells.channel, len(verdicts) - rejected_count)
        if not rejected_count:
            return
        unreadable = np.flatnonzero(verdicts == Verdict.UNREADABLE)
        if len(unreadable):
            first = cells.rows_at(unreadable[:1])
            example = self.rows.text_at(cells.found.value, first)[0]
            tally.count(UNREADABLE + cells.channel, len(unreadable), self.rows.lines[first[0]], example)

    def _check_unit_column(self, cells: CellNumbers, column: int, verdicts: np.ndarray) -> None:
        rows = cells.rows_at(np.flatnonzero(verdicts == Verdict.VALID))
        written = self.rows.texts[column].gather(rows).fill_null("")
        for index in written.arg_unique():
            where = at_line(self.table.name, self.rows.lines[rows[index]])
            check_unit(cells.channel, cells.found.mapping, StatedUnit(written[index], where, Place.FOR_UNITS))
            self.rows.tally.count_moisture(cells.channel, written[index])

    def _possible(self, channel: str, mapping: ChannelMapping, numbers: np.ndarray, verdicts: np.ndarray) -> np.ndarray:
        """The values in the channel's unit. Sentinels and impossible values get their verdicts, and become NaN."""
        if not len(numbers):
            return numbers

        def reject(is_wrong: np.ndarray, verdict: Verdict) -> None:
            verdicts[is_wrong & (verdicts == Verdict.VALID)] = verdict

        lowest = float(np.fmin.reduce(numbers))
        highest = float(np.fmax.reduce(numbers))
        if sentinels := [number for number in self._sentinels() if lowest <= number <= highest]:
            reject(np.isin(numbers, sentinels), Verdict.ERROR_VALUE)
        conversion = mapping.conversion(channel)
        values = numbers
        if mapping.unit:
            with np.errstate(all="ignore"):
                values = conversion(numbers)
            lowest = float(np.fmin.reduce(values))
            highest = float(np.fmax.reduce(values))
        low, high = (0, LARGEST_TOTAL) if mapping.totaliser else channels.READABLE[channel].possible
        if lowest < low or highest > high:
            if channel in channels.CONCENTRATIONS:
                values = np.where((values < 0) & (values >= N2O_NOISE_MG_NM3), 0.0, values)
            reject((values < low) | (values > high), Verdict.IMPOSSIBLE)
        if conversion.form != "linear":
            reject(~np.isfinite(numbers), Verdict.IMPOSSIBLE)
        return np.where(verdicts == Verdict.VALID, values, np.nan) if np.count_nonzero(verdicts) else values

    def _sentinels(self) -> list[float]:
        sentinels = list(SENTINELS)
        for text in self.table.source.missing_values:
            with suppress(ValueError):
                sentinels.append(float(text.replace(",", ".") if self.table.layout.plan.decimal == "," else text))
        return sentinels
