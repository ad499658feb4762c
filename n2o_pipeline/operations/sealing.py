"""Records a monitoring period as submitted."""

import hashlib
from tempfile import TemporaryFile

import sqlalchemy as sa
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from n2o_pipeline.core.errors import RefusalError
from n2o_pipeline.evidence.period import Period, totals
from n2o_pipeline.evidence.signing import signed
from n2o_pipeline.evidence.writing import write_evidence
from n2o_pipeline.operations.copied_readings import SealedReadings
from n2o_pipeline.operations.seal_guards import SealGuards
from n2o_pipeline.store import schema
from n2o_pipeline.store.authorship import authorship_now
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.home import plant_lock
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Seal, Store


def seal(
    store: Store, plant_id: str, period: Period, *, why: str | None = None, key: Ed25519PrivateKey | None = None
) -> Seal:
    # One seal at a time in the whole home, since a plant's seal is also held against those of the others.
    with store.home.locked("seals"), store.home.locked(plant_lock(plant_id)):
        publication = store.publication(plant_id)
        earlier_seals = store.seals()
        guards = SealGuards(store, publication, period, SealedReadings(store))
        guards.check(earlier_seals)

        sha256 = _evidence_sha256(store, publication, period)
        row = {
            "plant": plant_id,
            "publication_id": publication.id,
            "sealed_utc": now_utc(),
            "first_day": period.first_day,
            "last_day": period.last_day,
            "start_utc": guards.span.start.replace(tzinfo=None),
            "end_utc": guards.span.end.replace(tzinfo=None),
            "evidence_sha256": sha256,
            **totals(guards.earned),
        }
        author = {
            **authorship_now(store.inputs_folder(plant_id), plant_id, who=None, why=why),
            "signature": signed(key, sha256).hex() if key else None,
            "public_key": key.public_key().public_bytes_raw().hex() if key else None,
        }
        with store.database.writing() as connection:
            _refuse_if_overtaken(connection, publication, len(earlier_seals))
            seal_id = connection.scalar(schema.seals.insert().returning(schema.seals.c.id), row)
            connection.execute(schema.seal_authors.insert(), author | {"seal_id": seal_id})
    return next(stored for stored in store.seals(plant_id) if stored["id"] == seal_id)


def _evidence_sha256(store: Store, publication: Publication, period: Period) -> str:
    with TemporaryFile(dir=store.home.path) as file:
        write_evidence(publication, period, file)
        file.seek(0)
        return hashlib.file_digest(file, "sha256").hexdigest()


def _refuse_if_overtaken(connection: sa.Connection, publication: Publication, seals_checked: int) -> None:
    """The home's locks do not hold for another home that uses the same database."""
    seals = connection.scalar(sa.select(sa.func.count()).select_from(schema.seals))
    version = connection.scalar(
        sa.select(sa.func.max(schema.publications.c.version)).filter_by(plant=publication.plant)
    )
    if seals != seals_checked or version != publication.version:
        raise RefusalError(publication.plant, "another seal or version was stored meanwhile", "Try again.")
