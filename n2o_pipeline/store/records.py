"""The types of what the store keeps beside a plant's results. Times are in UTC, without a zone."""

from datetime import date, datetime
from typing import Literal, TypedDict

from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.pipeline.inputs import InputsManifest
from n2o_pipeline.store.authorship import Authorship


class Manifest(InputsManifest):
    """All that a publication was calculated from."""

    release: str
    """That of n2o-pipeline which stored it."""
    regulations_yaml: str | None
    steps: dict[str, str]
    """Each step's fingerprint."""


class Attempt(TypedDict):
    """How a run ended for one plant. Before the first run, the id is 0 and the status None."""

    id: int
    status: Literal["ok", "blocked"] | None
    fingerprint: str | None
    findings: list[FindingJson]


class Totals(TypedDict):
    credits: int
    reductions_tco2e: float


class Restatement(Totals):
    """What a later version gives for a sealed period."""

    version: int
    published_utc: datetime
    cause: str


class Seal(Totals, Authorship):
    id: int
    plant: str
    publication_id: int
    version: int
    sealed_utc: datetime
    first_day: date
    last_day: date
    start_utc: datetime
    end_utc: datetime
    evidence_sha256: str
    signature: str | None
    """The Ed25519 signature of the 32 bytes of `evidence_sha256`, in hexadecimal."""
    public_key: str | None
    """The signer's, as 32 bytes in hexadecimal."""
    restatements: list[Restatement]
    """Oldest first."""
