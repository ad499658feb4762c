"""Compares an archive's results with those calculated again from its inputs.

An archive says which code made it, but that can be forged. So other code excuses only wording, findings, and the
absence of what no credit is calculated from. It never excuses a number, and all that it excuses is listed.
"""

import csv
import io
import json
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from n2o_pipeline import releases
from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.errors import counted, shown
from n2o_pipeline.evidence.zip_file import FIGURES, PARAMETERS, PERIOD_FIGURES, RESULTS

TOLERANCE = 1e-9
"""Relative. Another processor may round the last bits of a sum otherwise."""
NAMED = 5

_FIGURE_WORDING = ("label", "clause", "equation", "worked", "rulings", "inputs", "hours")
_ABSENT = object()


@dataclass
class ResultComparison:
    same_code: bool
    optional_figures: set[str]
    """The ids of those that other code need not have made."""
    differences: list[str] = field(default_factory=list)
    compared: list[str] = field(default_factory=list)
    not_compared: list[str] = field(default_factory=list)
    changed_channels: set[str] = field(default_factory=set)
    """Those whose hourly values differ."""
    stated_findings: list[Any] = field(default_factory=list)
    _stated_inputs: set[str] = field(default_factory=set)
    _excused_figures: set[str] = field(default_factory=set)

    def add_file(self, name: str, stated: bytes, found: bytes) -> None:
        """Raises ValueError, or the like, if the archive's file is not of the kind that its name says."""
        if name == RESULTS:
            self._results(_json_object(stated), _json_object(found))
        elif name in (FIGURES, PARAMETERS, PERIOD_FIGURES):
            self._figures(name, _json_object(stated), _json_object(found))
        elif stated == found:
            hours = found.count(b"\n") - 1
            self.compared.append(f"{name}: every column of its {hours:,} hours")
        else:
            self._table(name, _csv_rows(stated), _csv_rows(found))

    def finish(self) -> None:
        for figure_id in sorted(self._stated_inputs & self._excused_figures):
            self.differences.append(f"The archive's figures depend on {shown(figure_id, 90)}, which it does not hold.")

    def _results(self, stated: dict[str, Any], found: dict[str, Any]) -> None:
        self.stated_findings = list(stated.get("findings") or [])
        fields = list(stated | found)
        if not self.same_code:
            absent = [key for key in found if key not in stated and key not in releases.RESULTS_OF_EVERY_RELEASE]
            self._not_compared(f"{RESULTS}: fields that the archive lacks", absent)
            fields = [key for key in fields if key not in absent]
            if "findings" in stated:
                fields.remove("findings")
                self.not_compared.append(f"{RESULTS}: the findings, since each version of the code has its own")
        for key in fields:
            self._values(f"{RESULTS}, {key}", stated.get(key, _ABSENT), found.get(key, _ABSENT))
        self.compared.append(f"{RESULTS}: {', '.join(fields)}")

    def _figures(self, name: str, stated: dict[str, Any], found: dict[str, Any]) -> None:
        absent = []
        reworded = 0
        for figure_id in stated | found:
            one = stated.get(figure_id, _ABSENT)
            other = found.get(figure_id, _ABSENT)
            if not self.same_code and one is _ABSENT and figure_id in self.optional_figures:
                absent.append(figure_id)
                continue
            if not self.same_code and isinstance(one, dict) and isinstance(other, dict):
                self._stated_inputs.update(one.get("inputs", ()))
                if any(one.get(key) != other[key] for key in _FIGURE_WORDING):
                    reworded += 1
                one = _without(one, _FIGURE_WORDING)
                other = _without(other, _FIGURE_WORDING)
            self._values(f"{name}, {figure_id}", one, other)
        self._excused_figures.update(absent)
        figures = counted(len(stated.keys() & found.keys()), "figure")
        if self.same_code:
            self.compared.append(f"{name}: all fields of {figures}")
            return
        self.compared.append(f"{name}: the value and unit of {figures}")
        if reworded:
            wording = f"{counted(reworded, 'figure')} ({', '.join(_FIGURE_WORDING)})"
            self.not_compared.append(f"{name}: the description of {wording}, which differs")
        self._not_compared(f"{name}: figures that the archive lacks", absent)

    def _table(self, name: str, stated: list[list[str]], found: list[list[str]]) -> None:
        stated_columns = _columns(stated)
        found_columns = _columns(found)
        excused = []
        if not self.same_code:
            excused = [column for column in found_columns if _is_excused(name, column, stated_columns, found_columns)]
            self._not_compared(f"{name}: columns that are wording, or that the archive lacks", excused)
        if stated_columns.get("hour") != found_columns["hour"]:
            counts = f"the archive has {len(stated) - 1:,} hours, and its inputs give {len(found) - 1:,}"
            self.differences.append(f"{name} does not have the same hours: {counts}.")
            self.changed_channels.update(column for column in found_columns if column in CHANNELS)
            return
        columns = [column for column in stated_columns | found_columns if column not in excused]
        for column in columns:
            if column not in stated_columns or column not in found_columns:
                holder = "the archive" if column in stated_columns else "the recalculation"
                self.differences.append(f"{name}: only {holder} has the column {shown(column)}.")
            elif stated_columns[column] != found_columns[column]:
                cells = zip(found_columns["hour"], stated_columns[column], found_columns[column], strict=True)
                self._cells(name, column, cells)
        self.compared.append(f"{name}: {len(columns)} columns of its {len(found) - 1:,} hours")

    def _cells(self, name: str, column: str, cells: Iterable[tuple[str, str, str]]) -> None:
        for hour, stated, found in cells:
            if stated != found and not _are_close(stated, found):
                self._differ(f"{name}, {hour}, {column}", stated, found)
                if column in CHANNELS:
                    self.changed_channels.add(column)

    def _values(self, place: str, stated: Any, found: Any) -> None:
        if isinstance(stated, dict) and isinstance(found, dict):
            for key in stated | found:
                self._values(f"{place}, {key}", stated.get(key, _ABSENT), found.get(key, _ABSENT))
        elif isinstance(stated, list) and isinstance(found, list) and len(stated) == len(found):
            for index, item in enumerate(found):
                self._values(f"{place}[{_name_of(item) or index}]", stated[index], item)
        elif isinstance(stated, float) and isinstance(found, float):
            if not _are_close(stated, found):
                self._differ(place, stated, found)
        elif stated != found:
            self._differ(place, stated, found)

    def _differ(self, place: str, stated: Any, found: Any) -> None:
        self.differences.append(f"{place}: the archive says {_text(stated)}, but its inputs give {_text(found)}.")

    def _not_compared(self, what: str, names: list[str]) -> None:
        if names:
            more = f"; and {len(names) - NAMED:,} more" if len(names) > NAMED else ""
            self.not_compared.append(f"{what} ({'; '.join(names[:NAMED])}{more})")


def _is_excused(name: str, column: str, stated: dict[str, tuple], found: dict[str, tuple]) -> bool:
    if column in stated:
        return column == "reason"
    return releases.may_lack_column(PurePosixPath(name).stem, column, has_values=any(found[column]))


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Of a repeated name, a person would read the first value and a program the last."""
    unique = dict(pairs)
    if len(unique) < len(pairs):
        raise ValueError(f"{Counter(key for key, _ in pairs).most_common(1)[0][0]} is there twice")
    return unique


def _json_object(content: bytes) -> dict[str, Any]:
    value = json.loads(content, object_pairs_hook=_without_repeats)
    if not isinstance(value, dict):
        raise ValueError("not a JSON object")
    return value


def _csv_rows(content: bytes) -> list[list[str]]:
    return list(csv.reader(io.StringIO(content.decode(), newline="")))


def _columns(rows: list[list[str]]) -> dict[str, tuple[str, ...]]:
    return _without_repeats([(column[0], column[1:]) for column in zip(*rows, strict=True)])


def _without(item: dict[str, Any], keys: tuple[str, ...]) -> dict[str, Any]:
    return {key: value for key, value in item.items() if key not in keys}


def _name_of(item: Any) -> Any:
    if isinstance(item, dict):
        return item.get("year") or item.get("id")
    return None


def _text(value: Any) -> str:
    return "nothing" if value is _ABSENT else shown(value, 70)


def _are_close(stated: str | float, found: str | float) -> bool:
    try:
        return math.isclose(float(stated), float(found), rel_tol=TOLERANCE, abs_tol=1e-12)
    except ValueError:
        return False
