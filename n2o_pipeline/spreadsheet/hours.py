"""The sheet Hours: from the means of raw readings to calibrated values, operating state and production."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, CHANNELS, N2O, NH3_FLOW, STACK_FLOW
from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly import calibration, operation
from n2o_pipeline.hourly.calibration import Function, late_direction
from n2o_pipeline.hourly.catalogue import AMMONIA_PER_ACID, RUNNING_SHARE_OF_DESIGN_RATE
from n2o_pipeline.hourly.gas_conversion import normal_flow_nm3_h
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.plant.model import SizedPlant
from n2o_pipeline.plant.quality import Instrument
from n2o_pipeline.spreadsheet.book import Book, Column, HourlySheet
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, NOT, OR, Formula, N, flag
from n2o_pipeline.spreadsheet.instruments import Terms, calibration_terms

_ALWAYS = (N2O, STACK_FLOW, ACID, NH3_FLOW)
_ORDER = (N2O, STACK_FLOW, ACID, *channels.OPERATING_PARAMETERS, *channels.CONCENTRATIONS[1:], channels.REACTOR_FLOW)
"""Formulas may look a channel up by its position, so the operating parameters and the reactor's stand side by side."""
Tables = Mapping[str, pd.DataFrame]
LONGEST_DAY_HOURS = 25


@dataclass
class Hours:
    measured: dict[str, Column]
    share: Column
    production: Column
    """Empty where there is no production figure."""
    abatement_off: Column
    capacity: Formula
    late_flow_error: Formula | None

    @property
    def operating(self) -> Formula:
        return self.share > 0

    @property
    def complete(self) -> Formula:
        return self.share.equals(1)


def hours_sheet(book: Book, plant: SizedPlant, tables: Tables, measurement: Measurement) -> Hours:
    means = tables["hourly_means"]
    hourly = tables[HOURLY]
    channel_of = {column.name: column.channel for column in measurement.columns}
    note = "Blue cells are inputs: each hour's mean of valid readings. A remark keeps a value from counting."
    sheet = book.sheet("Hours", note, slice(0, len(hourly)))
    sheet.remarks("Source: file and lines", _sources(tables))
    read = {*_ALWAYS, *(column.name for column in measurement.read_columns)}
    used = [name for name in dict.fromkeys([*_ORDER, *channel_of]) if name in read]
    inputs = dict.fromkeys(
        [*(name for name in used if name in CHANNELS and name != STACK_FLOW), *plant.tail_gas.inputs]
    )
    raw = {name: sheet.given(f"{name}, raw", CHANNELS[name].unit, means[name]) for name in inputs}
    terms = {name: calibration_terms(book, plant, name, tables.get("control_charts")) for name in channels.QUANTITIES}
    late = {item.channel: _late_error(book, sheet, plant, item, measurement) for item in plant.quality_assurance}
    counts = {name: sheet.remarks(f"{name}, remark", _remarks(hourly[f"{name}_status"])) for name in used}
    signal = means[channels.OPERATING].mask(under_events(plant, means.index, "ams_fault", channels.OPERATING))
    declared = sheet.given("Declared operating share", "", signal.mask(under_events(plant, means.index, "shutdown"), 0))
    off = sheet.given("Abatement off", "1 = yes", hourly.abatement_off)
    log = _Log(sheet, plant, tables) if len(tables["production_log"]) else None

    if plant.tail_gas.needs_conversion:
        raw[STACK_FLOW] = _converted_flow(book, plant, raw, terms)
    measured = {name: sheet.column(name, CHANNELS[channel_of[name]].unit) for name in used}
    capacity = book.parameter("capacity", plant.design_capacity_t_per_year, "t/year", "design_capacity_t_per_year")
    share = sheet.column("Operating share")
    for name in sorted(used, key=lambda name: name in channels.GAS_FLOWS):
        if name == STACK_FLOW:
            share.put(_share(declared, measured[ACID], measured[NH3_FLOW], capacity, log))
        source = raw[channel_of[name]]
        for rows, value in _calibrated(book, terms[channel_of[name]], source):
            result = value * (1 + late[channel_of[name]]) if channel_of[name] in late else value
            if name in channels.GAS_FLOWS:
                result = IF(AND(share.equals(1), OR(source.equals(0), value.equals(0))), EMPTY, result)
            measured[name].put(IF(AND(ISNUMBER(source), counts[name]), result, EMPTY), rows)
    unmetered = log.share_of_day(sheet, share, measured[ACID]) if log else EMPTY
    tonnes = IF(share > 0, IF(ISNUMBER(measured[ACID]), measured[ACID], unmetered), 0)
    return Hours(measured, share, sheet.column("Production", "t", tonnes), off, capacity, late.get(STACK_FLOW))


def _remarks(statuses: pd.Series) -> list[str]:
    return statuses.replace({"measured": "", "no valid reading": ""}).tolist()


def _sources(tables: Tables) -> list[str]:
    lineage, hourly = tables["lineage"], tables[HOURLY]
    lines = lineage.groupby(["hour", "file"]).agg({"first_line": "min", "last_line": "max"})
    texts: list[list[str]] = [[] for _ in range(len(hourly))]
    rows = hourly.index.get_indexer(lines.index.get_level_values("hour"))
    for row, file, first, last in zip(rows, lines.index.get_level_values("file"), *lines.to_numpy().T, strict=True):
        texts[row].append(f"{file}: {first}" + f"–{last}" * int(last > first))
    return ["; ".join(parts) for parts in texts]


def _calibrated(book: Book, terms: dict[Function, Terms], raw: Column) -> list[tuple[slice, Formula]]:
    """Each formula holds from its first row, until a later one replaces it."""
    lines = [(book.rows(Span(item.start, NO_END)), MAX(0, a + b * N(raw))) for item, (a, b) in terms.items()]
    return [(raw.sheet.rows, raw), *lines]


def _late_error(
    book: Book, sheet: HourlySheet, plant: SizedPlant, item: Instrument, measurement: Measurement
) -> Formula:
    key = f"quality_assurance[{item.channel}].max_error_pct"
    declared = book.parameter(f"error_{CHANNELS[item.channel].symbol}", item.max_error_pct, "%", key)
    found_pct = np.zeros(len(book.hours))
    for late in calibration.late_spans(plant, item):
        found = [
            calibration.found_error(plant, item.channel, test) for test in calibration.tests_during(plant, item, late)
        ]
        found_pct[late.rows(book.hours)] = 100 * max(found, default=0.0)
    directions = late_direction(plant, item, book.hours, measurement)
    direction = sheet.given(f"{item.channel}, late calibration", "direction", directions)
    found_error = sheet.given(f"{item.channel}, error that a test found", "%", found_pct)
    return MAX(-1, direction * MAX(declared, found_error) / 100)


def _converted_flow(
    book: Book, plant: SizedPlant, raw: dict[str, Column], terms: dict[str, dict[Function, Terms]]
) -> Column:
    tail_gas, sheet, values = plant.tail_gas, raw[N2O].sheet, dict(raw)
    for name in tail_gas.inputs:
        if terms[name] and name != STACK_FLOW:
            values[name] = sheet.column(f"{name}, calibrated", CHANNELS[name].unit)
            for rows, value in _calibrated(book, terms[name], raw[name]):
                values[name].put(IF(ISNUMBER(raw[name]), value, EMPTY), rows)
    molar_mass = tail_gas.molar_mass_kg_per_kmol
    flow = normal_flow_nm3_h(
        tail_gas,
        values,
        molar_mass and book.parameter("molar_mass", molar_mass, "kg/kmol", "tail_gas.molar_mass_kg_per_kmol"),
    )
    whole = COUNT(*(raw[name] for name in tail_gas.inputs)).equals(len(tail_gas.inputs))
    return sheet.column("Flow at normal conditions, on the concentration's basis", "Nm3/h", IF(whole, flow, EMPTY))


def _share(declared: Column, acid: Column, ammonia: Column, capacity: Formula, log: "_Log | None") -> Formula:
    least = RUNNING_SHARE_OF_DESIGN_RATE.value() * (capacity / operation.HOURS_OF_DESIGN_YEAR)
    seen_to_run = OR(N(acid) > least, N(ammonia) > least * AMMONIA_PER_ACID.value())
    evidence = COUNT(acid, ammonia) > 0
    evidence = OR(evidence, AND(ISNUMBER(log.tonnes), log.tonnes.equals(0))) if log else evidence
    return IF(N(declared) > 0, declared, flag(OR(seen_to_run, NOT(OR(ISNUMBER(declared), evidence)))))


class _Log:
    """A logged day's tonnes stand in its first hour. The others repeat them."""

    def __init__(self, sheet: HourlySheet, plant: SizedPlant, tables: Tables) -> None:
        log = tables["production_log"]
        self.days = operation.Days(tables[HOURLY].index, plant.clock)
        logged_t, first = self.days.logged(log, channels.LOGGED_ACID), np.diff(self.days.of_hour, prepend=-1) > 0
        places = self.days.logged(log.assign(place=log.file + ": " + log.line.astype(str)), "place")
        sheet.remarks("Log: file and line", places.fillna("").where(first, "").tolist())
        self.day = sheet.given("Day number", "", self.days.of_hour + 1)
        self.tonnes = sheet.given("Logged day", "t", logged_t)
        self.tonnes.put(self.tonnes.above(logged_t), ~first & logged_t.notna().to_numpy())
        self.undelivered = sheet.given("Undelivered hours of the day", "h", self.days.undelivered_hours)

    def _day_total(self, column: Column) -> Formula:
        near = [cells.near(1 - LONGEST_DAY_HOURS, LONGEST_DAY_HOURS - 1) for cells in (column, self.day)]
        totals = self.days.total(pd.Series(column.value)).to_numpy()
        return Formula(f"SUMIFS({near[0]},{near[1]},{self.day.text})", totals)

    def share_of_day(self, sheet: HourlySheet, share: Column, acid: Column) -> Formula:
        metered = sheet.column("Metered", "t", IF(share > 0, N(acid), 0))
        weight = sheet.column("Weight in the logged day", "", IF(ISNUMBER(acid), 0, share))
        left = MAX(0, self.tonnes - self._day_total(metered))
        return IF(ISNUMBER(self.tonnes), left * weight / (self._day_total(weight) + self.undelivered), EMPTY)
