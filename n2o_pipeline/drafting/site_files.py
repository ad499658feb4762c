"""Opens each file once, sorts its tables into exports and logs, and leaves out what belongs to other lines."""

import glob
import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from n2o_pipeline.core import units
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.drafting import log_words
from n2o_pipeline.drafting.file_patterns import is_named_for_a_time, patterns_for
from n2o_pipeline.drafting.grid import GridColumn
from n2o_pipeline.drafting.lines import Line
from n2o_pipeline.drafting.log_kinds import Columns, FoundLog, find_log
from n2o_pipeline.drafting.survey import Survey, surveys
from n2o_pipeline.extracts.files.containers import damage_explained, tables_in
from n2o_pipeline.extracts.files.sheets import Sheet
from n2o_pipeline.extracts.files.table import INSIDE, Table
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.records.log_dates import written
from n2o_pipeline.extracts.records.log_tables import log_tables
from n2o_pipeline.plant.records import Log, LogItem
from n2o_pipeline.plant.sources import Source
from n2o_pipeline.plant.yaml_file import Section


@dataclass
class SiteLog:
    """Tables of one kind and layout. Its columns have the cells of them all."""

    files: str
    sheets: list[str]
    kind: str
    title: str
    columns: list[GridColumn]
    keys: Columns

    def line_column(self, line: Line | None) -> GridColumn | None:
        return _line_column(self.columns, line)


def _line_column(columns: list[GridColumn], line: Line | None) -> GridColumn | None:
    """One that is called so, or else that holds the line's name. A column called Unit may hold ppm instead."""
    named = [column for column in columns if column.is_called(log_words.LINE)]
    named = [column for column in named if not column.is_called("^unit") or _holds_lines(column)]
    if line is None:
        return next(iter(named), None)
    holding = [column for column in named if any(map(line.is_meant_by, column.filled))]
    for column in columns:
        if any(line.is_named_in(cell) and line.is_meant_by(cell) for cell in set(column.filled)):
            holding.append(column)
    return next(iter(holding + named), None)


def _holds_lines(column: GridColumn) -> bool:
    return bool(column.filled) and not any(map(units.is_unit, column.filled))


@dataclass
class _LogTable:
    file: str
    sheet: str | None
    found: FoundLog


@dataclass
class SiteFiles:
    names: list[str]
    """Of all files, the other lines' too, which no pattern may take in."""
    exports: dict[str, list[Survey]] = field(default_factory=dict)
    sheets: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    log_tables: list[_LogTable] = field(default_factory=list)
    skipped: list[str] = field(default_factory=list)
    """Why each other file is not used."""

    @property
    def logs(self) -> list[SiteLog]:
        groups: dict[tuple[object, ...], list[_LogTable]] = defaultdict(list)
        for table in self.log_tables:
            path = PurePosixPath(table.file)
            own_sheet = None if is_named_for_a_time(table.sheet) else table.sheet
            names = tuple(column.title for column in table.found.columns)
            # Only a date may differ between the names of one log's files.
            undated = re.sub(r"(19|20)\d\d[\d_. -]*", "", path.name)
            groups[path.parent, undated, own_sheet, table.found.kind, names].append(table)
        return [log for tables in groups.values() for log in self._joined(tables)]

    def _joined(self, tables: list[_LogTable]) -> list[SiteLog]:
        first = tables[0].found
        columns = {}
        for index, column in enumerate(first.columns):
            cells = [cell for table in tables for cell in table.found.columns[index].cells]
            columns[column] = replace(column, cells=cells)
        keys = {key: [columns[column] for column in found] for key, found in first.keys.items()}
        files = list(dict.fromkeys(table.file for table in tables))
        sheets = list(dict.fromkeys(table.sheet for table in tables if table.sheet))
        all_sheets = {sheet for file in files for sheet in self.sheets[file]}
        if set(sheets) == all_sheets:
            sheets = ["*"] if sheets and is_named_for_a_time(sheets[0]) else []
        is_dated = re.search(r"(19|20)\d\d", PurePosixPath(files[0]).name)
        patterns = patterns_for(files, self.names, widest=False) if is_dated else [glob.escape(files[0])]
        return [SiteLog(pattern, sheets, first.kind, first.title, list(columns.values()), keys) for pattern in patterns]


def look_through(files: dict[str, Path], line: Line | None) -> SiteFiles:
    site = SiteFiles(list(files))
    if line:
        line.learn_from({part for name in files for part in PurePosixPath(name).with_suffix("").parts})
    for name, path in files.items():
        if line and line.is_anothers(name):
            continue
        try:
            _add_file(site, RawFile(name, path), line)
        except InputError as error:
            site.skipped.append(str(InputError(name, error.problem, error.remedy)))
    if line:
        _learn_other_lines(site, line)
        _keep_to_line(site, line)
    return site


def _add_file(site: SiteFiles, file: RawFile, line: Line | None) -> None:
    exports = []
    logs = []
    with damage_explained(file.name):
        for table in tables_in(file.path, file.name, Source(files="*", sheet=("*",))):
            sheet = table.name.rpartition(INSIDE)[2] if isinstance(table, Sheet) else None
            if sheet is not None:
                site.sheets[file.name].append(sheet)
            if log := _log_in(table, sheet, file, line):
                logs.append(_LogTable(file.name, sheet, log))
            else:
                exports += surveys(table, sheet)
    site.log_tables += logs
    site.exports[file.name] = exports
    if not exports and not logs:
        site.skipped.append(f"{file.name}: neither a table with times and numbers, nor a log of a known kind")


def _log_in(table: Table, sheet: str | None, file: RawFile, line: Line | None) -> FoundLog | None:
    likeliest = next(table.heads(), None)
    found = find_log(likeliest.head, sheet, line) if likeliest else None
    if found is None:
        return None
    try:
        return _with_all_rows(found, sheet, file)
    except InputError:
        # Checking the draft will say what is wrong.
        return found


def _with_all_rows(found: FoundLog, sheet: str | None, file: RawFile) -> FoundLog:
    """As a run will see them: also below the head, and without totals or a row of units."""
    every_column: dict[str, tuple[str, ...]] = {column.name: ("",) for column in found.columns}
    log = Log(files="*", sheet=(glob.escape(sheet),) if sheet else None, where=every_column)
    rows = [row for table in log_tables(file, LogItem(log, Section, {}, None, "UTC")) for row in table.rows]
    whole = {column: replace(column, cells=[written(row[column.position]) for row in rows]) for column in found.columns}
    keys = {key: [whole[column] for column in columns] for key, columns in found.keys.items()}
    return replace(found, columns=list(whole.values()), keys=keys)


def _learn_other_lines(site: SiteFiles, line: Line) -> None:
    for name, found in site.exports.items():
        line.learn_from(site.sheets[name])
        if any(map(line.is_meant_by, site.sheets[name])):
            line.learn_lines([survey.sheet for survey in found if survey.sheet])
        for survey in found:
            line.learn_from([survey.title, *(series.title for series in survey.series)])
    for table in site.log_tables:
        if column := _line_column(table.found.columns, line):
            line.is_seen |= any(map(line.is_meant_by, column.filled))
            line.learn_from(set(column.filled))
            line.learn_lines(set(column.filled))


def _keep_to_line(site: SiteFiles, line: Line) -> None:
    def is_own_table(file: str, sheet: str | None) -> bool:
        return not line.is_anothers(file) and not line.is_anothers(sheet or "")

    own_logs = []
    for table in site.log_tables:
        is_shared = _line_column(table.found.columns, line) is not None
        if is_own_table(table.file, table.sheet) and (is_shared or not line.is_anothers(table.found.title)):
            own_logs.append(table)
    site.log_tables = own_logs
    for name, found in site.exports.items():
        kept = []
        for survey in found:
            is_named = any(map(line.is_named_in, [name, *(series.title for series in survey.series)]))
            series = [series for series in survey.series if not line.is_anothers(series.title)]
            # Of two that fit a channel, the first is taken.
            series.sort(key=lambda one: not line.is_named_in(one.title))
            others = [column for column in survey.other_columns if not line.is_anothers(column.title)]
            if series and is_own_table(name, survey.sheet) and (is_named or not line.is_anothers(survey.title)):
                kept.append(replace(survey, series=series, other_columns=others))
        site.exports[name] = kept
