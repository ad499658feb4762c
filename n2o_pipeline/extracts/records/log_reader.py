"""The driver of a site's logs: from a log's files to the values of one record for each row."""

import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from n2o_pipeline.core.errors import InputError, shown
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.cells.texts import folded, folded_value
from n2o_pipeline.extracts.findings import FINDINGS
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.records.log_dates import LogDates, written
from n2o_pipeline.extracts.records.log_numbers import LogNumbers
from n2o_pipeline.extracts.records.log_tables import LogTable, Row, log_tables
from n2o_pipeline.extracts.records.row_filter import is_chosen, unmatched_filters
from n2o_pipeline.plant.origin import Origin, RowRecord
from n2o_pipeline.plant.records import NO_RECORD, UNIT, LogItem
from n2o_pipeline.plant.yaml_file import MOST_PROBLEMS, all_of, did_you_mean

_YES_OR_NO = {
    **dict.fromkeys(("yes", "y", "true", "1"), "true"),
    **dict.fromkeys(("no", "n", "false", "0"), "false"),
}
_VERDICTS = {"pass": "true", "passed": "true", "fail": "false", "failed": "false"}


@dataclass
class LogRecords:
    rows: list[RowRecord] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


def read_log(item: LogItem, files: list[RawFile]) -> LogRecords:
    tables = [table for file in files for table in log_tables(file, item)]
    dates = LogDates(item, tables)
    found = LogRecords(findings=list(unmatched_filters(tables, item.log)))
    errors: list[InputError] = []
    units_seen = [item.log.unit] if item.log.unit else []
    for table in tables:
        reader = _RowReader(item, table, dates, LogNumbers(item, table), units_seen)
        for row in table.rows:
            try:
                if is_chosen(table, row, item.log) and (record := reader.record(row)):
                    found.rows.append(record)
            except InputError as error:
                errors.append(error)
            if len(errors) > MOST_PROBLEMS:
                break
    if errors:
        raise all_of(errors)
    found.findings += dates.far_from_others(found.rows)
    return _without_copies(found)


def _without_copies(found: LogRecords) -> LogRecords:
    """Next year's log often starts as a copy of this year's. Within one table, a repeated row is as if typed twice."""
    kept = LogRecords(findings=found.findings)
    in_table: Counter[tuple[str, str]] = Counter()
    earlier: dict[tuple[str, int], Origin] = {}
    for row in found.rows:
        content = hash_of(row.values)
        in_table[content, row.origin.table] += 1
        first = earlier.setdefault((content, in_table[content, row.origin.table]), row.origin)
        if first == row.origin:
            kept.rows.append(row)
        elif "quantity" in row.values:
            # Quantities add up, so only here does a second record change a figure.
            kept.findings.append(FINDINGS["row_counted_once"].finding(f"{row.origin} repeats {first}."))
    return kept


@dataclass
class _RowReader:
    item: LogItem
    table: LogTable
    dates: LogDates
    numbers: LogNumbers
    units_seen: list[str]
    """In all of the log's tables so far."""

    def record(self, row: Row) -> RowRecord | None:
        """None if one of its words means that there is none."""
        columns = self.table.header.keys
        meanings = {key: self._meaning(row, key) for key in columns}
        if any(isinstance(meaning, str) and folded(meaning) == NO_RECORD for meaning in meanings.values()):
            return None
        set_by_words: dict[str, Any] = {}
        for key, meaning in meanings.items():
            if meaning is not None:
                set_by_words |= meaning if isinstance(meaning, dict) else {key: meaning}
        read = {key: self._value(row, key) for key in columns if key not in set_by_words}
        # An empty cell gives nothing, as a key that is not typed.
        values = {key: value for key, value in (read | set_by_words).items() if value != ""}
        values = self.item.stated | values
        unit = values.pop(UNIT, None)
        self._refuse_missing(row, values)
        self._refuse_other_unit(row, values, unit)
        cells = {key: self.table.place(row.line, found[0]) for key, found in columns.items()}
        origin = Origin(self.table.name, row.line)
        return RowRecord(self.numbers.with_unit(row, values, unit), origin, str(origin), cells)

    def _meaning(self, row: Row, key: str) -> Any:
        """What `words` says of the cell, if anything."""
        text = folded_value(written(row[self.table.header.keys[key][0]]))
        words = self.item.log.words.get(key, {})
        return next((meaning for word, meaning in words.items() if folded_value(word) == text), None)

    def _value(self, row: Row, key: str) -> Any:
        columns = self.table.header.keys[key]
        for column in columns:
            if row[column].kind == "uncalculated":
                remedy = "Open the workbook in a spreadsheet program and save it, so that the result is stored."
                raise InputError(self.table.place(row.line, column), "its formula has not been calculated", remedy)
        text = written(row[columns[0]])
        if key == UNIT or not any(row[column].text for column in columns):
            return text
        kind = self.item.keys[key].kind
        if kind == "date":
            return self.dates.moment(self.table, row, key)
        if kind == "number":
            return self.numbers.number(row, key)
        if kind == "names":
            return re.split(r"\s*[,;+ ]\s*", folded(text))
        if kind == "yes or no":
            return self._known_word(row, key, _YES_OR_NO | (_VERDICTS if key == "passed" else {}), "yes or no")
        if choices := self.item.keys[key].choices:
            return self._known_word(row, key, {choice: choice for choice in choices}, f"one of {', '.join(choices)}")
        return " ".join(text.split())

    def _known_word(self, row: Row, key: str, known: dict[str, str], choices: str) -> str:
        column = self.table.header.keys[key][0]
        text = row[column].text
        word = folded(text).replace(" ", "_")
        if word not in known:
            hint = did_you_mean(text, [*self.item.log.words.get(key, {}), *known])
            remedy = f"{hint}Correct the cell, or add the word to `words.{key}`, as {choices} or as `{NO_RECORD}`."
            raise InputError(self.table.place(row.line, column), f"the word {shown(text)} is unknown", remedy)
        return known[word]

    def _refuse_missing(self, row: Row, values: dict[str, Any]) -> None:
        columns = self.table.header.keys
        for name, key in self.item.keys.items():
            if not key.is_required or name in values or name not in columns:
                continue
            remedy = "Fill it in. If the row is no record, such as a remark or a total, leave it out with `where_not`."
            if name == "end" and "start" in values:
                remedy = (
                    "Fill it in. For entries that are still open, `end: DATE` beside `files` says how long they last."
                )
            raise InputError(self.table.place(row.line, columns[name][0]), f"empty, but `{name}` is needed", remedy)

    def _refuse_other_unit(self, row: Row, values: dict[str, Any], unit: str | None) -> None:
        """A factor that is stated for all rows is per one unit."""
        if "quantity" not in values or not unit or not any("_per_unit" in key for key in self.item.stated):
            return
        self.units_seen.append(unit)
        if folded(unit) != folded(self.units_seen[0]):
            problem = f"{shown(unit)} is not the unit {shown(self.units_seen[0])}, and one factor cannot fit both"
            remedy = "Give each unit an item of its own with `where`, or take the factors from columns."
            column = self.table.header.keys.get(UNIT, (0,))[0]
            raise InputError(self.table.place(row.line, column), problem, remedy)
