"""Seals that the home remembers and its store lacks: what they forbid, and how they are put back."""

from typing import Any

from n2o_pipeline.core.errors import RefusalError, UserError
from n2o_pipeline.evidence.period import Period, period_of_seal
from n2o_pipeline.operations.publishing import publish, restatements_by
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.store import seal_notes
from n2o_pipeline.store.home import plant_lock
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.seal_notes import HOW_TO_RECOVER, SealNote, text_of
from n2o_pipeline.store.store import Store, insert_seal
from n2o_pipeline.warehouse.gate import gate

_CAUSE = "the seal was put back from the home's own note of it"


def refuse_lost_seals(store: Store, publication: Publication, period: Period) -> None:
    """Those that these days could claim again. The line may have another id by now, but it has some of its files."""
    files = set(publication.manifest["files"].values())
    for note in store.lost_seals():
        if note["plant"] != publication.plant and files.isdisjoint(note["manifest"]["files"].values()):
            continue
        # What it claimed too many would have to be deducted here.
        credits_now = publication.credits_in(period_of_seal(note).span(publication.clock)).credits
        if period_of_seal(note).overlaps(period) or credits_now < note["credits"]:
            problem = f"the store lacks a seal that this home knows ({text_of(note)})"
            raise RefusalError(f"{publication.plant}, {period}", problem, HOW_TO_RECOVER)


def put_back(store: Store) -> tuple[list[SealNote], list[UserError]]:
    """Each lost seal goes onto the version that it sealed, which is calculated again if the store lacks that too.

    Gives those that are back, and why each other one is not.
    """
    back = []
    failures: list[UserError] = []
    with store.home.locked("seals"):
        for note in store.lost_seals():
            try:
                with store.home.locked(plant_lock(note["plant"])):
                    _put_back(store, note)
            except UserError as error:
                failures.append(error)
            else:
                back.append(note)
    return back, failures


def _put_back(store: Store, note: SealNote) -> None:
    version = store.version_of_inputs(note["plant"], note["fingerprint"])
    sealed = store.publication(note["plant"], version) if version else _published_again(store, note)
    latest = store.publication(note["plant"])
    ids = {seal_notes.name_of(seal): seal["id"] for seal in store.seals()}
    deductions = {ids[name]: credits for name, credits in note["deductions"].items() if name in ids}
    seal: Any = note | {"publication_id": sealed.id, "deductions": deductions, "restatements": []}
    seal["emissions"] = [year | {"restatements": []} for year in note["emissions"]]
    restatements = restatements_by(latest.results, latest.outcome, latest.clock, [seal | {"id": None}])
    with store.database.writing() as connection:
        link = {"seal_id": insert_seal(connection, seal), "publication_id": latest.id, "cause": _CAUSE}
        for table, rows in restatements.items():
            for row in rows:
                connection.execute(table.insert(), row | link)


def _published_again(store: Store, note: SealNote) -> Publication:
    """From the archive's copies of the files. The next run publishes the present inputs over it."""
    no_outcome: Any = {}
    as_sealed = Publication(
        store.archive, store.steps, 0, note["plant"], 0, note["sealed_utc"], "", note["manifest"], no_outcome
    )
    for name, sha256 in as_sealed.manifest["files"].items():
        store.archive.checked_path(sha256, name)
    calculation = Calculation(as_sealed.archived_inputs(), store.steps)
    results = calculation.results()
    if not any(result.blocked for result in results.values()):
        verdict = gate(calculation, results)
        results = results | {verdict.step: verdict}
    if any(result.blocked for result in results.values()):
        remedy = "Restore a backup that has the seal. Until then, its days cannot be sealed again."
        raise RefusalError(text_of(note), "today's rules block the inputs that were sealed", remedy)
    return publish(store, calculation.inputs, results, why=f"Calculated again for the seal of {period_of_seal(note)}")
