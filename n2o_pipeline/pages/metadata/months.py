"""What the Dagster UI shows of a plant's months: their files, their hours, and how much of them was measured."""

from collections import defaultdict
from collections.abc import Mapping
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from n2o_pipeline.core.channels import N2O, QUANTITIES
from n2o_pipeline.core.tables import starts_run
from n2o_pipeline.hourly.operation import first_hour_of_day
from n2o_pipeline.hourly.tables import STATUSES, VERDICT_MEANINGS
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.pages.metadata.entries import ROW_COUNT, Metadata, in_dialog, where_the_files_are
from n2o_pipeline.pages.metadata.layout import AssetLayout
from n2o_pipeline.pages.metadata.markdown import Markdown
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.steps import HOURLY, RAW
from n2o_pipeline.reports.raw_lines import lines_by_file, log_lines, ranges_text

MEASURED = STATUSES[0]
PERCENT_PER_BLOCK = 5


class MonthPages:
    def __init__(self, calculation: Calculation, layout: AssetLayout) -> None:
        self.calculation = calculation
        self.layout = layout
        self._row_numbers: dict[str, Mapping[Any, Any]] = {}

    def _table(self, name: str) -> pd.DataFrame:
        return self.calculation.result(HOURLY if name == HOURLY else RAW).tables[name]

    def _rows_by_month(self, name: str) -> Mapping[Any, Any]:
        if name not in self._row_numbers:
            self._row_numbers[name] = _rows_by_value(self._table(name)["month"])
        return self._row_numbers[name]

    def _rows(self, name: str, month: str) -> pd.DataFrame:
        rows = self._rows_by_month(name).get(month, [])
        if len(rows) and rows[-1] - rows[0] + 1 == len(rows):
            # A slice copies nothing.
            rows = slice(rows[0], rows[-1] + 1)
        return self._table(name).iloc[rows]

    def files(self, month: str) -> Metadata:
        lineage = self._rows("lineage", month)
        files = lines_by_file(lineage)
        log = self._table("production_log")
        # A month's first hours belong to the logged day before it, unless the days start at midnight.
        first_day = np.datetime64(month, "D") - (1 if first_hour_of_day(log) else 0)
        log = log[(log.month == month) | (log.date == str(first_day))]
        if len(log):
            files += lines_by_file(log_lines(log))
        names = markdown.bullets(
            markdown.escaped(f"{item['file']}, lines {ranges_text(item['lines'])}") for item in files
        )
        page: Metadata = {
            "files": Markdown(names),
            "where they are": Markdown(where_the_files_are(self.layout)),
            ROW_COUNT: len(self._rows_by_month("hourly_means")[month]),
            "rows of lineage": len(lineage),
        }
        for verdict, meaning in VERDICT_MEANINGS.items():
            if count := int(lineage[verdict].to_numpy().sum()):
                page[meaning.lower()] = count
        return page

    def hours(self, month: str) -> Metadata:
        hours = self._rows_by_month(HOURLY)[month]
        operating = self._operating_hours(month)
        page: Metadata = {
            ROW_COUNT: len(hours),
            "operating [h]": len(operating),
            "production [t]": round(float(np.nansum(self._table(HOURLY).production_t.to_numpy()[hours])), 1),
        }
        for channel, is_measured in self._is_measured.items():
            if len(operating):
                page[f"availability of {channel} [%]"] = round(100 * float(is_measured[operating].mean()), 1)
        return page

    @cached_property
    def _operating(self) -> np.ndarray:
        return self._table(HOURLY).operating.to_numpy()

    def _operating_hours(self, month: str) -> np.ndarray:
        hours = self._rows_by_month(HOURLY)[month]
        return hours[self._operating[hours]]

    @cached_property
    def _is_measured(self) -> dict[str, np.ndarray]:
        """Of each channel that the plant has."""
        hourly = self._table(HOURLY)
        flags = {}
        for channel in QUANTITIES:
            # A fault that names no channels is also declared of a meter that the plant lacks.
            if self._table("hourly_means")[channel].notna().any() or hourly[channel].notna().any():
                flags[channel] = (hourly[f"{channel}_status"] == MEASURED).to_numpy()
        return flags

    def availability_chart(self) -> Markdown:
        """Dagster's own plots show only the 120 months before today, and so nothing of an older plant."""
        is_measured = (self._table(HOURLY)[f"{N2O}_status"] == MEASURED).to_numpy()
        lines = [f"Operating hours in which {N2O} is measured"]
        for month in sorted(self._rows_by_month(HOURLY)):
            operating = self._operating_hours(month)
            if not len(operating):
                lines.append(f"{month}   not operating")
                continue
            percent = 100 * is_measured[operating].mean()
            bar = "█" * int(percent / PERCENT_PER_BLOCK)
            lines.append(f"{month} {percent:5.1f} % {bar}")
        return in_dialog(markdown.verbatim("\n".join(lines)))


def _rows_by_value(column: pd.Series) -> dict[str, np.ndarray]:
    """As `groupby` would give them, but quicker for a column whose values come in long runs."""
    starts = np.flatnonzero(starts_run(column))
    runs = defaultdict(list)
    for value, bounds in zip(column.iloc[starts].tolist(), pairwise([*starts, len(column)]), strict=True):
        runs[value].append(np.arange(*bounds))
    return {value: np.concatenate(rows) for value, rows in runs.items()}
