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
from n2o_pipeline.pages import markdown
from n2o_pipeline.pages.entries import ROW_COUNT, Metadata, address, in_dialog, table, where_the_files_are
from n2o_pipeline.pages.layout import AssetLayout
from n2o_pipeline.pages.markdown import Markdown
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

    def _address(self, asset: str, month: str) -> str:
        return address(self.layout, asset, view="partitions", partition=month)

    def files(self, month: str) -> Metadata:
        lineage = self._rows("lineage", month)
        files = lines_by_file(lineage)
        log = self._table("production_log")
        # A month's first hours belong to the logged day before it, unless the days start at midnight.
        first_day = np.datetime64(month, "D") - (1 if first_hour_of_day(log) else 0)
        log = log[(log.month == month) | (log.date == str(first_day))]
        if len(log):
            files += lines_by_file(log_lines(log))
        rows = [(item["file"], ranges_text(item["lines"]), item["sha256"]) for item in files]
        names = markdown.bullets(markdown.escaped(f"{file}, lines {lines}") for file, lines, _ in rows)
        page: Metadata = {
            "files": Markdown(names),
            "where they are": Markdown(where_the_files_are(self.layout)),
            "their hashes": table(("file", "lines", "SHA-256"), rows),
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
        rows = []
        for channel, statuses in self._statuses.items():
            counts = np.bincount(statuses[operating], minlength=len(STATUSES)).tolist()
            rows.append([channel, *counts])
            if len(operating):
                measured = counts[STATUSES.index(MEASURED)]
                page[f"availability of {channel} [%]"] = round(100 * measured / len(operating), 1)
        page["operating hours by status"] = table(("channel", *STATUSES), rows)
        page["files, lines and hashes"] = Markdown(f"[Those of {month}]({self._address(RAW, month)})")
        return page

    @cached_property
    def _operating(self) -> np.ndarray:
        return self._table(HOURLY).operating.to_numpy()

    def _operating_hours(self, month: str) -> np.ndarray:
        hours = self._rows_by_month(HOURLY)[month]
        return hours[self._operating[hours]]

    @cached_property
    def _statuses(self) -> dict[str, np.ndarray]:
        """Of each channel that the plant has, as places in STATUSES."""
        statuses = {}
        for channel in QUANTITIES:
            column = self._table(HOURLY)[f"{channel}_status"]
            # A fault that names no channels is also declared of a meter that the plant lacks.
            if self._table("hourly_means")[channel].notna().any() or self._table(HOURLY)[channel].notna().any():
                codes, texts = column.array.factorize()
                statuses[channel] = np.array([STATUSES.index(text) for text in texts])[codes]
        return statuses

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

    @cached_property
    def _files_by_month(self) -> dict[str, set[str]]:
        files: dict[str, set[str]] = {}
        for name in ("lineage", "production_log"):
            rows = self._table(name)[["month", "file"]]
            # Most rows repeat the one before, and dropping those first is far quicker.
            rows = rows[starts_run(rows["month"]) | starts_run(rows["file"])]
            for month, file in rows.drop_duplicates().to_numpy():
                files.setdefault(month, set()).add(file)
        return files

    def of_year(self, year: int) -> Markdown:
        items = []
        for month, files in sorted(self._files_by_month.items()):
            if month.startswith(f"{year}-"):
                hours = markdown.link(month, self._address(HOURLY, month))
                lines = markdown.link(", ".join(sorted(files)), self._address(RAW, month))
                items.append(f"{hours}, from {lines}")
        return Markdown(markdown.bullets(items))


def _rows_by_value(column: pd.Series) -> dict[str, np.ndarray]:
    """As `groupby` would give them, but quicker for a column whose values come in long runs."""
    starts = np.flatnonzero(starts_run(column))
    runs = defaultdict(list)
    for value, bounds in zip(column.iloc[starts].tolist(), pairwise([*starts, len(column)]), strict=True):
        runs[value].append(np.arange(*bounds))
    return {value: np.concatenate(rows) for value, rows in runs.items()}
