"""Whether the plant ran in each hour, and what it produced, as formulas."""

import numpy as np
import pandas as pd

from n2o_pipeline.core import channels
from n2o_pipeline.hourly import operation
from n2o_pipeline.hourly.catalogue import AMMONIA_PER_ACID, RUNNING_SHARE_OF_DESIGN_RATE
from n2o_pipeline.hourly.measurement import under_events
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import AND, COUNT, EMPTY, IF, ISNUMBER, MAX, NOT, OR, Formula, N, flag
from n2o_pipeline.spreadsheet.sheet import Column, HourlySheet

LONGEST_DAY_HOURS = 25


class ProductionLog:
    """A logged day's tonnes stand in its first hour. The others repeat them."""

    def __init__(self, sheet: HourlySheet, days: operation.Days, log: pd.DataFrame) -> None:
        self.sheet = sheet
        self.days = days
        starts_day = np.diff(days.of_hour, prepend=-1) > 0
        places = days.logged(log.assign(place=log.file + ": " + log.line.astype(str)), "place")
        sheet.remarks("Log: file and line", places.fillna("").where(starts_day, "").tolist())
        self.day = sheet.given("Day number", "", days.of_hour + 1)
        logged_t = days.logged(log, channels.LOGGED_ACID)
        self.tonnes = sheet.given("Logged day", "t", logged_t)
        self.tonnes.put(self.tonnes.above(logged_t), ~starts_day & logged_t.notna().to_numpy())
        self.undelivered_hours = sheet.given("Undelivered hours of the day", "h", days.undelivered_hours)

    def _day_total(self, column: Column) -> Formula:
        reach = LONGEST_DAY_HOURS - 1
        text = f"SUMIFS({column.near(-reach, reach)},{self.day.near(-reach, reach)},{self.day.text})"
        return Formula(text, self.days.total(pd.Series(column.value)).to_numpy())

    def share_of_day_t(self, share: Column, acid: Column) -> Formula:
        """What an hour with no metered production gets of what is left of its day."""
        metered_t = self.sheet.column("Metered", "t", IF(share > 0, N(acid), 0))
        weight = self.sheet.column("Weight in the logged day", "", IF(ISNUMBER(acid), 0, share))
        left_t = MAX(0, self.tonnes - self._day_total(metered_t))
        return IF(ISNUMBER(self.tonnes), left_t * weight / (self._day_total(weight) + self.undelivered_hours), EMPTY)


class Operation:
    """The inputs that tell of operation, beside the meters of acid and ammonia."""

    def __init__(self, book: Book, sheet: HourlySheet, plant: Plant, *, means: pd.DataFrame, log: pd.DataFrame) -> None:
        self.book = book
        declared = operation.operating_signal(plant, means).mask(under_events(plant, means.index, "shutdown"), 0)
        self.declared = sheet.given("Declared operating share", "", declared)
        self.log = ProductionLog(sheet, operation.Days(means.index, plant.clock), log) if len(log) else None

    def share(self, acid: Column, ammonia: Column, capacity: Formula) -> Formula:
        """A declared share above 0 stands. Else it is 1 if the plant is seen to run, or if nothing tells."""
        least_t_h = self.book.threshold(RUNNING_SHARE_OF_DESIGN_RATE) * (capacity / operation.HOURS_OF_DESIGN_YEAR)
        least_nh3_kg_h = least_t_h * self.book.threshold(AMMONIA_PER_ACID)
        seen_to_run = OR(N(acid) > least_t_h, N(ammonia) > least_nh3_kg_h)
        evidence = [COUNT(self.declared, acid, ammonia) > 0]
        if self.log:
            evidence.append(AND(ISNUMBER(self.log.tonnes), self.log.tonnes.equals(0)))
        return IF(N(self.declared) > 0, self.declared, flag(OR(seen_to_run, NOT(OR(*evidence)))))

    def production_t(self, share: Column, acid: Column) -> Formula:
        """Empty where there is no production figure."""
        unmetered_t = self.log.share_of_day_t(share, acid) if self.log else EMPTY
        return IF(share > 0, IF(ISNUMBER(acid), acid, unmetered_t), 0)
