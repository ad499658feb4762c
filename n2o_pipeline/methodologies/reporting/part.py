"""What a methodology supplies if it reports emissions."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Generic

from n2o_pipeline.core.figures import Quantity
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.methodologies.crediting.part import GapRule, PlantModel
from n2o_pipeline.methodologies.reporting.tables import RegimeTables
from n2o_pipeline.methodologies.scenario import Change, Declaration, Doubt
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.values import OpenSpanned

if TYPE_CHECKING:
    from n2o_pipeline.methodologies.reporting.workbook import EmissionSheets, ReportedYear


class EmissionReport(OpenSpanned):
    """An item of `emission_reports`. Each regime's model adds its own keys."""

    regime: str

    @property
    def name(self) -> str:
        return str(self.start)


def year_scope(regime: str, report_name: str, year: int) -> str:
    """That of the figures of one row of a regime's years."""
    return f"{regime} from {report_name}/{year}"


@dataclass(frozen=True, kw_only=True)
class Reporting(Generic[PlantModel]):
    report: type[EmissionReport]
    tables: RegimeTables
    figures: Mapping[str, Quantity]
    """By a column of its years, the figure behind it. There must be one for `co2e_t`."""
    gwp: Callable[[int], float]
    """For a year."""
    measurement: Callable[[PlantModel], Measurement]
    """For a plant: the regime's policy, with only the columns that this plant's reports read."""
    gaps: GapRule[PlantModel]
    doubts: Callable[[StepInputs[PlantModel]], Iterable[Doubt]]
    """Whatever lowers the reported tonnes, and the data contradict or cannot support."""
    declarations: Callable[[StepInputs[PlantModel]], Iterable[Declaration]]
    formulas: Callable[["EmissionSheets[PlantModel]"], list["ReportedYear"]]
    """One for each row of its years."""

    def unabated_in_new_gaps(self, before: StepInputs[PlantModel], after: StepInputs[PlantModel]) -> Change:
        """What follows a change that makes hours count. If nothing was recorded in them, nothing was destroyed."""
        all_hours = after.hourly.index
        was_substituted = before.table(self.tables.hours).substituted.reindex(all_hours, fill_value=False)
        is_substituted = after.table(self.tables.hours).substituted.reindex(all_hours, fill_value=False)
        new_gaps = is_substituted & ~was_substituted
        return self.gaps.worst_case(after, new_gaps) if new_gaps.any() else Change()
