"""What late tests and lapsed certificates cost. They move the measured values, so no deduction of a year has it."""

from n2o_pipeline import __version__
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.core.incidents import bears_on
from n2o_pipeline.hourly.tables import HOURLY
from n2o_pipeline.methodologies.crediting.part import Cause
from n2o_pipeline.methodologies.crediting.part_of_year import credits_of_span
from n2o_pipeline.methodologies.scenario import Change, changed
from n2o_pipeline.pipeline.pricing import Calculated, recalculated
from n2o_pipeline.pipeline.steps import steps_for_credits
from n2o_pipeline.store.publication import Publication

LATE = Cause(
    "late_calibration",
    "Late tests and lapsed certificates",
    0,
    "Avoid hours in which an instrument's test is overdue or its certificate has lapsed.",
)
_CODES = {"calibration_overdue", "certificate_lapsed"}


def tells_of_late_hours(finding: FindingJson) -> bool:
    return not _CODES.isdisjoint(finding.get("codes", [finding["code"]]))


def lost_to_late_hours(publication: Publication, span: Span, credits: int) -> dict[str, float]:
    """The span's credits if late hours took no declared error, less the `credits` that it has."""
    findings = filter(tells_of_late_hours, publication.outcome["findings"])
    if not any(bears_on(finding, span, publication.clock) for finding in findings):
        return {}
    if publication.manifest["release"] != __version__ or HOURLY not in publication.results:
        # Today's rules may give other credits than the version states, which would seem to be a cost of late hours.
        return {}
    plant = publication.configuration
    punctual_plant = changed(
        plant,
        quality_assurance=tuple(changed(item, max_error_pct=0.0) for item in plant.quality_assurance),
        instruments=tuple(changed(item, accuracy_pct=0.0) for item in plant.instruments),
    )
    now = Calculated(plant, publication.regulations, publication.tables, publication.figures)
    punctual = recalculated(now, steps_for_credits, Change(plant=punctual_plant))
    if punctual is None:
        return {}
    lost = credits_of_span(punctual.tables, punctual.figures, span).credits - credits
    return {LATE.name: float(lost)} if lost > 0 else {}
