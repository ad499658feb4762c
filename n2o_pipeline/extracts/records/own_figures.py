"""Reads a site's own table of months, days or hours, which `n2o compare` holds against ours."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime

import pandas as pd

from n2o_pipeline.core.clock import MONTH_NAMES, Clock
from n2o_pipeline.core.errors import InputError, at_line, listed, shown
from n2o_pipeline.extracts.cells.texts import folded
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.extracts.records.log_dates import LogDates
from n2o_pipeline.extracts.records.log_header import LogHeader
from n2o_pipeline.extracts.records.log_numbers import LogNumbers
from n2o_pipeline.extracts.records.log_tables import Cell, LogTable, Row, log_tables
from n2o_pipeline.extracts.records.row_filter import is_chosen
from n2o_pipeline.plant.records import Log, LogItem
from n2o_pipeline.plant.values import Moment
from n2o_pipeline.plant.yaml_file import Section

WHEN = "date"
_USUAL_NAMES = {
    WHEN: r"^(date|day|month|hour|time|timestamp|period)\b",
    "production_t": r"production|\bacid\b|hno3|^nap\b",
    "baseline_tco2e": r"baseline|^be\b",
    "project_tco2e": r"project|^pe\b",
    "reductions_tco2e": r"reduction|credit|^c?ers?\b",
}
_NOT_AN_AMOUNT = r"factor|kg/t|%|conc|hours"
_TONNES = {"production_t": r"t(onnes?)?( ?hno3)?", "other": r"(t(onnes?)? ?)(co2 ?-?eq?)?|co2 ?-?eq?"}
_MONTH = re.compile(r"(?P<year>\d{4})[-/.](?P<month>\d\d?)|(?P<before>\d\d?|[a-z]{3,9})[-/. ]+(?P<after>\d{4})")


class _Figures(Section):
    date: Moment | None = None
    production_t: float | None = None
    baseline_tco2e: float | None = None
    project_tco2e: float | None = None
    reductions_tco2e: float | None = None


@dataclass(frozen=True)
class OwnFigures:
    figures: pd.DataFrame
    """By month as YYYY-MM, or by day as YYYY-MM-DD. A figure is missing where a cell is empty."""
    columns: dict[str, str]
    """The name of the column that each figure was read from."""
    hours: pd.DatetimeIndex | None
    """The start of each row's hour, if the rows are hours."""


def _guessed_columns(header: LogHeader, given: Mapping[str, str], where: str) -> dict[str, str]:
    columns = dict(given)
    for key, pattern in _USUAL_NAMES.items():
        words = {name: folded(name).replace("_", " ") for name in header.names if name not in columns.values()}
        fitting = [
            name for name, text in words.items() if re.search(pattern, text) and not re.search(_NOT_AN_AMOUNT, text)
        ]
        if key in columns or not fitting:
            continue
        if len(fitting) > 1:
            problem = f"{listed(map(shown, fitting))} could each be {key}"
            raise InputError(where, problem, f'Say which, as in --column "{key}={fitting[0]}".')
        columns[key] = fitting[0]
    if WHEN not in columns or len(columns) < 2:
        names = listed(map(shown, filter(None, header.names))) if any(header.names) else "no names"
        what, example = ("a figure", "production_t=Acid") if WHEN in columns else ("the date", "date=Month")
        remedy = f'The line has {names}. Say which it is, as in --column "{example}".'
        raise InputError(where, f"no column is known as {what}", remedy)
    return columns


def _refuse_other_units(table: LogTable) -> None:
    for key, (column, *_) in table.header.keys.items():
        name = table.header.name_of(column)
        in_name = re.findall(r"\b(kg|kt|lbs?|n2o)\b", folded(name))
        for unit in (*table.header.units_of(column), *in_name) if key.endswith(("_t", "_tco2e")) else ():
            # "N2O" in a name may be what the project emissions are of, as long as it also says CO2e.
            is_named_gas = unit == "n2o" and "co2" in folded(name)
            if not is_named_gas and not re.fullmatch(_TONNES.get(key, _TONNES["other"]), folded(unit)):
                wanted = "tonnes of 100 % acid" if key == "production_t" else "tCO2e"
                where = table.place(table.header.line, column)
                raise InputError(where, f"its unit is {shown(unit)}", f"Give a column in {wanted}.")


def _first_of_month(cell: Cell) -> date | None:
    """For a text such as 2025-01, 01/2025 or Jan 2025."""
    match = _MONTH.fullmatch(folded(cell.text))
    if not match or cell.kind != "text":
        return None
    month = match["month"] or match["before"]
    by_name = [number for number, name in enumerate(MONTH_NAMES, 1) if name.casefold().startswith(month)]
    number = int(month) if month.isdecimal() else next(iter(by_name), 0)
    year = int(match["year"] or match["after"])
    return date(year, number, 1) if 1 <= number <= 12 and year else None


def read_own_figures(file: RawFile, log: Log, given_columns: Mapping[str, str], clock: Clock) -> OwnFigures:
    for key in given_columns:
        if key not in _USUAL_NAMES:
            raise InputError("--column", f"{shown(key)} is no figure", f"Give one of {', '.join(_USUAL_NAMES)}.")

    def opened(columns: Mapping[str, str]) -> tuple[LogItem, list[LogTable]]:
        unread: dict[str, tuple[str, ...]] = dict.fromkeys(_USUAL_NAMES, ())
        named = unread | {key: tuple(names.split("+")) if key == WHEN else (names,) for key, names in columns.items()}
        item = LogItem(log.model_copy(update={"columns": named}), _Figures, {}, None, clock.zone_name)
        return item, log_tables(file, item)

    _, tables = opened(given_columns)
    if not tables:
        raise InputError(file.name, "it holds no table", "Give a file with a row for each month, day or hour.")
    columns = _guessed_columns(tables[0].header, given_columns, at_line(tables[0].name, tables[0].header.line))
    item, tables = opened(columns)

    dates = LogDates(item, tables)
    rows: dict[tuple[date, int], dict[str, float]] = {}
    has_month_names = False
    for table in tables:
        _refuse_other_units(table)
        numbers = LogNumbers(item, table)
        for row in (row for row in table.rows if is_chosen(table, row, item.log)):
            month = _first_of_month(row[table.header.keys[WHEN][0]])
            has_month_names |= month is not None
            moment = month or _moment(dates.moment(table, row, WHEN))
            _add(rows, moment, _numbers(numbers, table, row, columns), at_line(table.name, row.line), clock)
    if not rows:
        raise InputError(file.name, "it has no row with figures", "Check the file, and any --sheet or --where.")
    return replace(_by_period(rows, has_month_names, clock), columns=columns)


def _moment(text: str) -> date:
    return datetime.fromisoformat(text) if ":" in text else date.fromisoformat(text)


def _numbers(numbers: LogNumbers, table: LogTable, row: Row, columns: Mapping[str, str]) -> dict[str, float]:
    values = {}
    for key in columns.keys() - {WHEN}:
        column = table.header.keys[key][0]
        if row[column].kind == "uncalculated" or row.has_shifted:
            remedy = "Open the file in a spreadsheet program, check the row, and save it."
            raise InputError(table.place(row.line, column), "its formula has no result, or the row has shifted", remedy)
        values[key] = numbers.number(row, key) if row[column].text else float("nan")
    return values


def _add(
    rows: dict[tuple[date, int], dict[str, float]], moment: date, values: dict[str, float], where: str, clock: Clock
) -> None:
    """Only the hour that the clocks repeat in autumn may stand twice."""
    if (
        (moment, 0) in rows
        and isinstance(moment, datetime)
        and clock.start(moment.replace(fold=1)) != clock.start(moment)
    ):
        fold = 1
    else:
        fold = 0
    key: tuple[date, int] = (moment, fold)
    if key in rows:
        remedy = 'Remove one of the two rows. If the table has several lines, choose one, as in --where "Line=KA1".'
        raise InputError(where, f"{moment} stands twice", remedy)
    rows[key] = values


def _by_period(rows: dict[tuple[date, int], dict[str, float]], has_month_names: bool, clock: Clock) -> OwnFigures:
    starts = [
        clock.start(moment.replace(fold=fold) if isinstance(moment, datetime) else moment) for moment, fold in rows
    ]
    local = pd.DatetimeIndex(starts).tz_convert(clock.zone)
    is_hourly = bool(local.hour.any())
    # A workbook holds a month as its first day, and some sites write its last.
    is_monthly = has_month_names or (
        not is_hourly and len(rows) > 1 and (local.is_month_start.all() or local.is_month_end.all())
    )
    figures = pd.DataFrame(list(rows.values()), local.strftime("%Y-%m" if is_monthly else "%Y-%m-%d"))
    sums = figures.groupby(level=0).sum().mask(figures.isna().groupby(level=0).any())
    return OwnFigures(sums, {}, local.tz_convert("UTC").as_unit("us") if is_hourly else None)
