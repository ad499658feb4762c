"""A plant's versions, seals and restatements."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import NotRequired, TypedDict, cast

from n2o_pipeline.operations.changes import changes
from n2o_pipeline.pipeline.outcome import Row
from n2o_pipeline.store.authorship import Authorship
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Restatement, Seal, SealedYear, Store, Totals


class RestatedEmissions(TypedDict):
    """A reported figure that differs from the version before. It is None in a version that lacks the year."""

    year: int
    regime: str
    n2o_t_before: float
    co2e_t_before: int
    n2o_t: float | None
    co2e_t: int | None
    was_provisional: bool
    """If so, new data may be all that changed it."""


class VersionEntry(Authorship):
    version: int
    published_utc: datetime
    credits: int
    changes: list[str]
    emissions: NotRequired[list[Row]]
    restated_emissions: NotRequired[list[RestatedEmissions]]


class RestatementEntry(Restatement):
    difference_tco2e: int


class SealEntry(Totals, Authorship):
    plant: str
    first_day: date
    last_day: date
    version: int
    sealed_utc: datetime
    evidence_sha256: str
    signature: str | None
    public_key: str | None
    restatements: list[RestatementEntry]
    claims_credits: bool
    emissions: list[SealedYear]
    deducted_credits: int
    """What its request gave up for credits that earlier periods had claimed too many."""


class History(TypedDict):
    plant: str
    versions: list[VersionEntry]
    seals: list[SealEntry]


def history_of(store: Store, plant_id: str) -> History:
    # This explains an id that has no version.
    store.publication(plant_id)
    versions = []
    previous = None
    for publication in reversed(store.publications(plant_id)):
        versions.append(_version_entry(publication, previous))
        previous = publication
    return History(plant=plant_id, versions=versions, seals=[seal_entry(seal) for seal in store.seals(plant_id)])


def _version_entry(new: Publication, old: Publication | None) -> VersionEntry:
    entry: VersionEntry = {
        "version": new.version,
        "published_utc": new.published_utc,
        "credits": sum(year["credits"] for year in new.outcome["years"]),
        "changes": changes(old.manifest, old.configuration, new.manifest, new.configuration) if old else [],
        **new.authorship,
    }
    before = old.outcome.get("emissions", []) if old else []
    if before or "emissions" in new.outcome:
        entry["emissions"] = new.outcome.get("emissions", [])
        entry["restated_emissions"] = list(restated_years(before, entry["emissions"]))
    return entry


def by_year_and_regime(rows: list[Row]) -> dict[tuple[int, str], list[Row]]:
    """A year has a row of emissions for each report in it."""
    groups: dict[tuple[int, str], list[Row]] = {}
    for row in rows:
        groups.setdefault((row["year"], row["regime"]), []).append(row)
    return groups


def yearly_tonnes(rows: list[Row]) -> dict[tuple[int, str], tuple[float, int]]:
    """By calendar year and regime, since the reports' dates may be changed: the tonnes of N2O and of CO2e."""
    return {
        key: (round(sum(row["n2o_t"] for row in of_year), 3), sum(row["co2e_t"] for row in of_year))
        for key, of_year in by_year_and_regime(rows).items()
    }


def restated_years(old_rows: list[Row], new_rows: list[Row]) -> Iterator[RestatedEmissions]:
    old_tonnes = yearly_tonnes(old_rows)
    new_tonnes = yearly_tonnes(new_rows)
    for (year, regime), before in by_year_and_regime(old_rows).items():
        n2o_t_before, co2e_t_before = old_tonnes[year, regime]
        n2o_t, co2e_t = new_tonnes.get((year, regime), (None, None))
        if (n2o_t, co2e_t) != (n2o_t_before, co2e_t_before):
            yield RestatedEmissions(
                year=year,
                regime=regime,
                n2o_t_before=n2o_t_before,
                co2e_t_before=co2e_t_before,
                n2o_t=n2o_t,
                co2e_t=co2e_t,
                was_provisional=any(row["provisional"] for row in before),
            )


def seal_entry(seal: Seal) -> SealEntry:
    """Without the store's own keys."""
    entry = {key: value for key, value in seal.items() if key in SealEntry.__annotations__}
    restatements = [{**row, "difference_tco2e": row["credits"] - seal["credits"]} for row in seal["restatements"]]
    deducted_credits = sum(seal["deductions"].values())
    return cast(SealEntry, entry | {"restatements": restatements, "deducted_credits": deducted_credits})
