"""The sheet Hours: from the means of raw readings to calibrated values, operating state and production."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from n2o_pipeline.audit.workbook.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, NOT, OR, Formula, N, flag
from n2o_pipeline.audit.workbook.instruments import Terms, calibration_terms
from n2o_pipeline.audit.workbook.model import Book, Column, HourlySheet
from n2o_pipeline.core import channels
from n2o_pipeline.core.channels import ACID, CHANNELS, N2O, NH3_FLOW, STACK_FLOW
from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.calibration import Function, late_direction
from n2o_pipeline.hourly.gas_conversion import normal_flow_nm3_h
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.hourly.tables import MEASURED_FROM, N2O_FOR_NDF
from n2o_pipeline.methodologies.shared import UNSTEADY_HOURS, is_steady
from n2o_pipeline.pipeline.steps import HOURLY
from n2o_pipeline.plant.model import CreditedPlant
from n2o_pipeline.plant.quality import Instrument
from n2o_pipeline.store.store import Publication

_ORDER = (N2O, STACK_FLOW, ACID, *channels.OPERATING_PARAMETERS)
_REACTOR = (channels.N2O_PRIMARY, channels.N2O_SECONDARY, channels.REACTOR_FLOW, N2O_FOR_NDF)
"""AM0051's filling looks channels up by their position, so the first three follow the operating parameters."""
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
    def steady(self) -> Formula:
        near = self.share.near(-UNSTEADY_HOURS, UNSTEADY_HOURS)
        return Formula(f"MIN({near})>0", is_steady(pd.Series(self.share.value > 0)).to_numpy(float))

    @property
    def operating(self) -> Formula:
        return self.share > 0

    @property
    def complete(self) -> Formula:
        return self.share.equals(1)


def hours_sheet(book: Book, publication: Publication) -> Hours:
    plant, means, hourly = publication.configuration, publication.tables["hourly_means"], publication.tables[HOURLY]
    note = "Blue cells are inputs: each hour's mean of valid readings. A remark keeps a value from counting."
    sheet = book.sheet("Hours", note, slice(0, len(hourly)))
    sheet.remarks("Source: file and lines", _sources(publication))
    names = {"AM0051": _ORDER + _REACTOR, "AM0034": _ORDER, "ACM0019": (N2O, STACK_FLOW, ACID, NH3_FLOW)}
    used = next(own for methodology, own in names.items() if methodology in plant.methodologies)
    inputs = dict.fromkeys(
        [*(name for name in used if name in CHANNELS and name != STACK_FLOW), *plant.tail_gas.inputs]
    )
    raw = {name: sheet.given(f"{name}, raw", CHANNELS[name].unit, means[name]) for name in inputs}
    terms = {
        name: calibration_terms(book, plant, name, publication.tables.get("control_charts"))
        for name in channels.QUANTITIES
    }
    late = {item.channel: _late_error(book, sheet, plant, item) for item in plant.quality_assurance}
    counts = {name: sheet.remarks(f"{name}, remark", _remarks(hourly[f"{name}_status"])) for name in used}
    signal = means[channels.OPERATING].mask(under_events(plant, means.index, "ams_fault", channels.OPERATING))
    declared = sheet.given("Declared operating share", "", signal.mask(under_events(plant, means.index, "shutdown"), 0))
    off = sheet.given("Abatement off", "1 = yes", hourly.abatement_off)
    log = _Log(sheet, publication) if len(publication.tables["production_log"]) else None

    if plant.tail_gas.needs_conversion:
        raw[STACK_FLOW] = _converted_flow(book, plant, raw, terms)
    measured = {name: sheet.column(name, CHANNELS[MEASURED_FROM[name]].unit) for name in used}
    capacity = book.parameter("capacity", plant.design_capacity_t_per_year, "t/year", "design_capacity_t_per_year")
    share = sheet.column("Operating share")
    for name in sorted(used, key=lambda name: name in channels.GAS_FLOWS):
        if name == STACK_FLOW:
            share.put(_share(declared, measured[ACID], measured[NH3_FLOW], capacity, log))
        source = raw[MEASURED_FROM[name]]
        for rows, value in _calibrated(book, terms[MEASURED_FROM[name]], source):
            result = value * (1 + late[MEASURED_FROM[name]]) if MEASURED_FROM[name] in late else value
            if name in channels.GAS_FLOWS:
                result = IF(AND(share.equals(1), OR(source.equals(0), value.equals(0))), EMPTY, result)
            measured[name].put(IF(AND(ISNUMBER(source), counts[name]), result, EMPTY), rows)
    unmetered = log.share_of_day(sheet, share, measured[ACID]) if log else EMPTY
    tonnes = IF(share > 0, IF(ISNUMBER(measured[ACID]), measured[ACID], unmetered), 0)
    return Hours(measured, share, sheet.column("Production", "t", tonnes), off, capacity, late.get(STACK_FLOW))


def _remarks(statuses: pd.Series) -> list[str]:
    return statuses.replace({"measured": "", "no valid reading": ""}).tolist()


def _sources(publication: Publication) -> list[str]:
    lineage, hourly = publication.tables["lineage"], publication.tables[HOURLY]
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


def _late_error(book: Book, sheet: HourlySheet, plant: CreditedPlant, item: Instrument) -> Formula:
    key = f"quality_assurance[{item.channel}].max_error_pct"
    error = book.parameter(f"error_{CHANNELS[item.channel].symbol}", item.max_error_pct, "%", key)
    return (
        sheet.given(f"{item.channel}, late calibration", "direction", late_direction(plant, item, book.hours))
        * error
        / 100
    )


def _converted_flow(
    book: Book, plant: CreditedPlant, raw: dict[str, Column], terms: dict[str, dict[Function, Terms]]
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
    least = operation.RUNNING_SHARE_OF_DESIGN_RATE * (capacity / operation.HOURS_OF_DESIGN_YEAR)
    seen_to_run = OR(N(acid) > least, N(ammonia) > least * operation.NH3_KG_PER_T_ACID)
    evidence = COUNT(acid, ammonia) > 0
    evidence = OR(evidence, AND(ISNUMBER(log.tonnes), log.tonnes.equals(0))) if log else evidence
    return IF(N(declared) > 0, declared, flag(OR(seen_to_run, NOT(OR(ISNUMBER(declared), evidence)))))


class _Log:
    """A logged day's tonnes stand in its first hour. The others repeat them."""

    def __init__(self, sheet: HourlySheet, publication: Publication) -> None:
        log = publication.tables["production_log"]
        self.days = operation.Days(publication.tables[HOURLY].index, publication.clock)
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
