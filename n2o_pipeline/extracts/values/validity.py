"""Judges each cell of a channel's column, and converts the valid ones to the channel's unit."""

from dataclasses import dataclass

import numpy as np

from n2o_pipeline.core import channels
from n2o_pipeline.core.errors import at_line
from n2o_pipeline.extracts.files.table import Rows
from n2o_pipeline.extracts.layout.cells import among, folded
from n2o_pipeline.extracts.layout.columns import ChannelColumns, Layout, check_unit
from n2o_pipeline.extracts.values.numbers import parse_numbers
from n2o_pipeline.extracts.values.readings import Verdict, none_flagged
from n2o_pipeline.extracts.values.tally import Tally
from n2o_pipeline.plant.sources import Source

N2O_NOISE_MG_NM3 = -20.0
LARGEST_TOTAL = 1e13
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
_STATE_WORDS = {0.0: ("false", "off", "no"), 1.0: ("true", "on", "yes")}


@dataclass
class Judge:
    rows: Rows
    layout: Layout
    source: Source
    name: str
    tally: Tally

    def judged(
        self, channel: str, found: ChannelColumns, picked: np.ndarray | None
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Values, verdicts and flagged values of the picked rows, or of all."""
        mapping = found.mapping
        values, verdicts = self._cells(channel, found, picked)
        flagged = none_flagged(len(values))
        has_flagged = False
        if found.status is not None and mapping.valid_status is not None:
            status = self.rows.texts[found.status]
            good = among(status if picked is None else status.gather(picked), mapping.valid_status)
            if not good.all():
                bad = np.flatnonzero(~good)
                flagged = flagged.copy()
                flagged[bad] = self._possible(channel, found, values[bad], verdicts[bad])
                has_flagged = True
                verdicts[~good & (verdicts != Verdict.EMPTY)] = Verdict.BAD_STATUS
        if len(self.rows.malformed):
            verdicts[np.isin(self._rows_of(picked), self.rows.malformed)] = Verdict.MALFORMED_ROW
        self._count(channel, found, picked, verdicts)
        self._check_units(channel, found, picked, verdicts)
        values = self._possible(channel, found, values, verdicts)
        if mapping.strength_pct:
            values = values * (mapping.strength_pct / 100)
            flagged = flagged * (mapping.strength_pct / 100) if has_flagged else flagged
        elif found.strength is not None and not mapping.totaliser:
            strength = ChannelColumns(type(mapping)(), found.strength)
            strength_pct, strength_verdicts, _ = self.judged(channels.ACID_STRENGTH, strength, picked)
            verdicts = np.where(verdicts == Verdict.VALID, strength_verdicts, verdicts)
            values = values * (strength_pct / 100)
            flagged = flagged * (strength_pct / 100) if has_flagged else flagged
        return values, verdicts, flagged

    def _rows_of(self, picked: np.ndarray | None) -> np.ndarray:
        return np.arange(len(self.rows.lines)) if picked is None else picked

    def _cells(self, channel: str, found: ChannelColumns, picked: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
        typed = self.rows.numbers.get(found.value) if found.mapping.off_values is None else None
        count = len(self.rows.lines if picked is None else picked)
        values = np.full(count, np.nan) if typed is None else typed if picked is None else typed[picked]
        verdicts = np.zeros(count, dtype=np.uint8)
        if not count or not np.isnan(values.min()):
            return values, verdicts
        unclear, values = np.flatnonzero(np.isnan(values)), values.copy()
        rows = unclear if picked is None else picked[unclear]
        texts = self.rows.text_at(found.value, rows)
        if found.mapping.off_values is not None:
            values[unclear] = ~among(texts, found.mapping.off_values)
            verdicts[among(texts, self.source.missing_values)] = Verdict.ERROR_VALUE
            verdicts[among(texts, [""])] = Verdict.EMPTY
            return values, verdicts
        values[unclear], verdicts[unclear] = parse_numbers(
            texts,
            self.layout.decimal,
            stated=self.source.decimal is not None,
            missing={folded(text) for text in self.source.missing_values},
            place=lambda index: at_line(self.name, self.rows.lines[rows[index]]),
        )
        if channel in channels.STATES and (verdicts == Verdict.UNREADABLE).any():
            for share, words in _STATE_WORDS.items():
                said = unclear[among(texts, words, folded)]
                values[said], verdicts[said] = share / found.mapping.conversion(channel).scale, Verdict.VALID
        return values, verdicts

    def _count(self, channel: str, found: ChannelColumns, picked: np.ndarray | None, verdicts: np.ndarray) -> None:
        self.tally.count(f"numbers:{channel}", len(verdicts) - np.count_nonzero(verdicts))
        if verdicts.any() and len(unreadable := np.flatnonzero(verdicts == Verdict.UNREADABLE)):
            first = self._rows_of(picked)[unreadable[:1]]
            example = self.rows.text_at(found.value, first)[0]
            self.tally.count(f"unreadable:{channel}", len(unreadable), self.rows.lines[first[0]], example)

    def _check_units(
        self, channel: str, found: ChannelColumns, picked: np.ndarray | None, verdicts: np.ndarray
    ) -> None:
        if found.unit is not None:
            rows = self._rows_of(picked)[verdicts == Verdict.VALID]
            written = self.rows.texts[found.unit].gather(rows).fill_null("")
            for index in written.arg_unique():
                check_unit(
                    channel, found.mapping, written[index], at_line(self.name, self.rows.lines[rows[index]]), True
                )

    def _possible(self, channel: str, found: ChannelColumns, raw: np.ndarray, verdicts: np.ndarray) -> np.ndarray:
        low, high = (0, LARGEST_TOTAL) if found.mapping.totaliser else channels.READABLE[channel].possible
        with np.errstate(all="ignore"):
            values = found.mapping.conversion(channel)(raw)
        if not len(raw):
            return values
        own_sentinels = [float(text) for text in self.source.missing_values if _is_number(text)]
        raw_low, raw_high = np.fmin.reduce(raw), np.fmax.reduce(raw)
        if sentinels := [number for number in (*SENTINELS, *own_sentinels) if raw_low <= number <= raw_high]:
            verdicts[np.isin(raw, sentinels) & (verdicts == Verdict.VALID)] = Verdict.ERROR_VALUE
        lowest, highest = (raw_low, raw_high) if values is raw else (np.fmin.reduce(values), np.fmax.reduce(values))
        if lowest < low or highest > high:
            if channel in channels.CONCENTRATIONS:
                values = np.where((values < 0) & (values >= N2O_NOISE_MG_NM3), 0.0, values)
            verdicts[((values < low) | (values > high)) & (verdicts == Verdict.VALID)] = Verdict.IMPOSSIBLE
        if found.mapping.conversion(channel).form != "linear":
            verdicts[~np.isfinite(raw) & (verdicts == Verdict.VALID)] = Verdict.IMPOSSIBLE
        return np.where(verdicts == Verdict.VALID, values, np.nan) if verdicts.any() else values


def _is_number(text: str) -> bool:
    try:
        float(text)
    except ValueError:
        return False
    return True
