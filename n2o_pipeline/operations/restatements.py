"""Tells of sealed figures that have changed: by how much, on which days, and why."""

from dataclasses import dataclass

from n2o_pipeline.core.clock import Span
from n2o_pipeline.evidence.period import period_of_seal
from n2o_pipeline.methodologies import installed
from n2o_pipeline.operations.changed_days import CREDITED_HOURS, ComparedHours, reported_hours, where_and_why
from n2o_pipeline.operations.overclaims import credits_now, still_to_deduct
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Seal, SealedYear, Store


@dataclass(frozen=True)
class ChangedSeal:
    figures: str
    where_and_why: str
    pointer: str
    consequence: str = ""
    """It is no part of the text, which must stay the same for a change to be notified only once."""

    def __str__(self) -> str:
        return f"{self.figures} {self.where_and_why} {self.pointer}"


def changed_seals(store: Store, plant_id: str) -> list[ChangedSeal]:
    """Each seal is held against the version that last changed it, so later months alter nothing in the text."""
    found = []
    for seal in store.seals(plant_id):
        if _credits_changed(seal):
            found.append(_of_credits(store, seal))
        for year in seal["emissions"]:
            if _emissions_changed(year):
                found.append(_of_emissions(store, seal, year))
    return found


def has_changed(seal: Seal) -> bool:
    """It loads no hours, so it is quick enough to ask of a whole fleet."""
    return _credits_changed(seal) or any(map(_emissions_changed, seal["emissions"]))


def _credits_changed(seal: Seal) -> bool:
    return credits_now(seal) != seal["credits"]


def _emissions_changed(year: SealedYear) -> bool:
    return bool(year["restatements"]) and year["restatements"][-1]["n2o_t"] != year["n2o_t"]


def _of_credits(store: Store, seal: Seal) -> ChangedSeal:
    period = period_of_seal(seal)
    now = seal["restatements"][-1]
    difference = now["credits"] - seal["credits"]
    figures = f"{period} was sealed with {seal['credits']:,} credits and now has {now['credits']:,} ({difference:+,})."
    if still_to_deduct(seal):
        consequence = f"The next submission deducts {still_to_deduct(seal):,} credits that were claimed too many."
    elif difference < 0:
        consequence = "The credits that were claimed too many have been deducted."
    else:
        consequence = "Credits that were claimed too few are not added to a later submission."
    later = store.publication(seal["plant"], now["version"])
    return _explained(store, seal, later, period.span(later.clock), CREDITED_HOURS, figures, consequence)


def _of_emissions(store: Store, seal: Seal, year: SealedYear) -> ChangedSeal:
    now = year["restatements"][-1]
    figures = "{year} under {regime} was sealed with {n2o_t:,.3f} t N2O, or {co2e_t:,} tCO2e, and ".format(**year)
    if now["co2e_t"] is None:
        figures += "is no longer reported."
    else:
        figures += f"now has {now['n2o_t']:,.3f} t, or {now['co2e_t']:,} tCO2e ({now['co2e_t'] - year['co2e_t']:+,})."
    later = store.publication(seal["plant"], now["version"])
    regime = installed.reporting_parts(list(installed.METHODOLOGIES.values()))[year["regime"]]
    hours = reported_hours(regime.tables.hours.name)
    return _explained(store, seal, later, later.clock.year(year["year"]), hours, figures, "")


def _explained(
    store: Store, seal: Seal, later: Publication, span: Span, hours: ComparedHours, figures: str, consequence: str
) -> ChangedSeal:
    sealed = store.publication(seal["plant"], seal["version"])
    if later.version == sealed.version:
        why = "The store had lost the sealed version, and a later release calculated it again."
        return ChangedSeal(figures, why, "The manual lists what each release corrected.", consequence)
    pointer = f"See `n2o compare {later.plant} --versions {sealed.version} {later.version}`."
    return ChangedSeal(figures, where_and_why(sealed, later, span, hours), pointer, consequence)
