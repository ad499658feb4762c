"""The permitted ranges and the normal length of a campaign, as formulas."""

from dataclasses import dataclass
from functools import cached_property

from n2o_pipeline.core.channels import CHANNELS, NH3_FLOW, OPERATING_PARAMETERS
from n2o_pipeline.core.clock import Span
from n2o_pipeline.methodologies.crediting import ranges
from n2o_pipeline.methodologies.crediting.catalogue import HIGH_PERCENTILE, HISTORICAL_CAMPAIGNS, LOW_PERCENTILE
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.catalogue.tables import Parts
from n2o_pipeline.spreadsheet import formula as fx
from n2o_pipeline.spreadsheet.book import Book
from n2o_pipeline.spreadsheet.formula import AND, EMPTY, IF, ISNUMBER, SUM_OF, Formula, N
from n2o_pipeline.spreadsheet.hours import Hours
from n2o_pipeline.spreadsheet.sheet import SheetColumn, size


@dataclass(frozen=True)
class RangeCells:
    low: Formula | None
    high: Formula

    def holds(self, lowest: Formula, highest: Formula) -> list[Formula]:
        """The tests that all values from `lowest` to `highest` are inside, ends included."""
        if self.low is None:
            return [highest <= self.high]
        return [lowest >= self.low, highest <= self.high]


class Ranges:
    """Nothing is added to the workbook until a methodology asks for it."""

    def __init__(self, book: Book, plant: CreditedPlant, hours: Hours, parts: Parts) -> None:
        self.book = book
        self.plant = plant
        self.hours = hours
        self.parts = parts
        self._by_methodology: dict[str, dict[str, RangeCells]] = {}

    @cached_property
    def _campaigns(self) -> list[Span]:
        self.book.mention(HISTORICAL_CAMPAIGNS)
        return [campaign.span(self.plant.clock) for campaign in ranges.normal_history(self.plant)]

    @cached_property
    def _history(self) -> dict[str, SheetColumn]:
        note = "The operating hours, with ammonia flow, of the normal historical campaigns."
        sheet = self.book.sheet("Historical", note, self.book.rows(*self._campaigns))
        columns = {}
        for name in OPERATING_PARAMETERS:
            value = self.hours.measured[name]
            counts = AND(self.hours.operating, N(self.hours.measured[NH3_FLOW]) > 0, ISNUMBER(value))
            columns[name] = sheet.column(name, CHANNELS[name].unit)
            for span in self._campaigns:
                columns[name].put(IF(counts, value, EMPTY), self.book.rows(span))
        return columns

    @cached_property
    def normal_length(self) -> Formula:
        """CL_normal."""
        all_rows = [self.book.rows(span) for span in self._campaigns]
        totals_t = [SUM_OF(self.hours.production.over(rows)) for rows in all_rows if size(rows)]
        production_t = fx.total(totals_t)
        if production_t.value:
            # A campaign without production has an unknown length.
            length_t = production_t / fx.total([fx.flag(total_t > 0) for total_t in totals_t])
        else:
            length_t = self.book.parameter("CL_declared", self.plant.normal_campaign_t, "t", "normal_campaign_t")
        return self.book.scope("").record(ranges.CL_NORMAL, length_t)

    def of(self, methodology: str) -> dict[str, RangeCells]:
        """By operating parameter."""
        if methodology not in self._by_methodology:
            self._by_methodology[methodology] = {name: self._range(methodology, name) for name in OPERATING_PARAMETERS}
        return self._by_methodology[methodology]

    def in_range(self, methodology: str) -> Formula:
        measured = self.hours.measured
        tests = [fx.all_numbers(*(measured[name] for name in OPERATING_PARAMETERS))]
        for name, permitted in self.of(methodology).items():
            tests += permitted.holds(measured[name], measured[name])
        return AND(*tests)

    def _range(self, methodology: str, name: str) -> RangeCells:
        rule = self.parts[methodology].ranges
        assert rule
        history = self._history[name].whole
        documented = ranges.documented_range(self.plant, rule, name)
        bounds = {}
        for end, percent in rule.percentiles(self.plant, name).items():
            symbol = f"{CHANNELS[name].symbol}_{end}"
            if len(history.numbers):
                bound = self._percentile(history, percent)
            elif documented and getattr(documented, end) is not None:
                key = f"{documented.key}.{end}"
                value = getattr(documented, end)
                bound = self.book.parameter(symbol, value, CHANNELS[name].unit, key, source=documented.reference)
            else:
                continue
            bounds[end] = self.book.scope(methodology).figure(symbol, bound)
        return RangeCells(bounds.get("min"), bounds["max"])

    def _percentile(self, history: Formula, percent: float) -> Formula:
        if percent == 100:
            return fx.MAX_OF(history)
        for parameter in (LOW_PERCENTILE, HIGH_PERCENTILE):
            if parameter.value() == percent:
                return fx.PERCENTILE_OF(history, self.book.threshold(parameter) / 100)
        return fx.PERCENTILE_OF(history, percent / 100)
