"""A plant's versions, seals and restatements."""

from datetime import date, datetime
from typing import TypedDict

from n2o_pipeline.operations.changes import changes
from n2o_pipeline.store.authorship import Authorship
from n2o_pipeline.store.records import Restatement, Seal, Totals
from n2o_pipeline.store.store import Publication, Store


class VersionEntry(Authorship):
    version: int
    published_utc: datetime
    credits: int
    changes: list[str]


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
    return {
        "version": new.version,
        "published_utc": new.published_utc,
        "credits": sum(year["credits"] for year in new.outcome["years"]),
        "changes": changes(old.manifest, old.configuration, new.manifest, new.configuration) if old else [],
        **new.authorship,
    }


def seal_entry(seal: Seal) -> SealEntry:
    """Without the store's own keys."""
    return SealEntry(
        plant=seal["plant"],
        first_day=seal["first_day"],
        last_day=seal["last_day"],
        version=seal["version"],
        sealed_utc=seal["sealed_utc"],
        credits=seal["credits"],
        reductions_tco2e=seal["reductions_tco2e"],
        evidence_sha256=seal["evidence_sha256"],
        who=seal["who"],
        why=seal["why"],
        git_commit=seal["git_commit"],
        git_uncommitted=seal["git_uncommitted"],
        signature=seal["signature"],
        public_key=seal["public_key"],
        restatements=[{**row, "difference_tco2e": row["credits"] - seal["credits"]} for row in seal["restatements"]],
    )
