"""Which years of a plant's emission reports a seal of some days can hold."""

from typing import Any

from n2o_pipeline.core.errors import RefusalError
from n2o_pipeline.evidence.period import Period, days_of
from n2o_pipeline.operations.history import yearly_tonnes
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Seal


def years_to_seal(
    publication: Publication, period: Period, seals: list[Seal], *, required: bool
) -> list[dict[str, Any]]:
    """Each whole, final year in the period that has no seal yet. If they are `required`, any other year is refused."""
    clock = publication.clock
    where = f"{publication.plant}, {period}"
    of_plant = [seal for seal in seals if seal["plant"] == publication.plant]
    sealed = {(year["year"], year["regime"]) for seal in of_plant for year in seal["emissions"]}
    span = period.span(clock)
    years = []
    for (year, regime), (n2o_t, co2e_t) in yearly_tonnes(publication.outcome.get("emissions", [])).items():
        reports = [report for report in publication.configuration.emission_reports if report.regime == regime]
        parts = [part for report in reports if (part := report.span(clock) & clock.year(year))]
        if not any(part & span for part in parts):
            continue
        first_day = min(days_of(part, clock).first_day for part in parts)
        last_day = max(days_of(part, clock).last_day for part in parts)
        if (year, regime) in sealed:
            problem = f"the emissions of {year} under {regime} are already sealed"
            remedy = "A year is sealed once; `n2o history` shows the seal and any restatement."
        elif any(part.end > publication.delivered.end for part in parts):
            problem = (
                f"the emissions of {year} are provisional: the data end at {clock.text(publication.delivered.end)}"
            )
            remedy = "Deliver the rest, run again, and seal then."
        elif period.first_day > first_day or period.last_day < last_day:
            problem = f"emissions are sealed by the whole year, and this is only a part of {year}"
            remedy = f"Give --from {first_day} --to {last_day}."
        else:
            years.append({"year": year, "regime": regime, "n2o_t": n2o_t, "co2e_t": co2e_t})
            continue
        if required:
            raise RefusalError(where, problem, remedy)
    if required and not years:
        raise RefusalError(where, "no delivered hour of it lies in an emission report", "Check the dates.")
    return years
