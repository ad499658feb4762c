"""The home's own note of each seal. A database can be replaced by an older or another one, which lacks some seals."""

import json
from collections.abc import Collection
from datetime import date, datetime
from typing import Any

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.store.home import DATABASE_VARIABLE, Home

SealNote = dict[str, Any]
"""A seal without the store's own ids, with the `fingerprint` and `manifest` of the version that was sealed."""

HOW_TO_RECOVER = (
    f"The store is older than its home, or it is another one. If {DATABASE_VARIABLE} is wrong, put that right. "
    "Otherwise restore the latest backup, or put the seals back with `n2o restore --seals`."
)
_IDENTITY = ("plant", "first_day", "last_day", "sealed_utc", "claims_credits", "evidence_sha256")


def name_of(seal: Any) -> str:
    """The same in every store that has the seal."""
    return f"{seal['first_day']}-{hash_of([seal[key] for key in _IDENTITY])[:16]}.json"


def text_of(note: SealNote) -> str:
    sealed = f"{note['credits']:,} credits" if note["claims_credits"] else "its emissions"
    days = f"{note['first_day']} to {note['last_day']}"
    return f"{note['plant']}, {days}, sealed on {note['sealed_utc']:%Y-%m-%d} with {sealed}"


def is_noted(home: Home, seal: Any) -> bool:
    return (home.seals / name_of(seal)).is_file()


def write_note(home: Home, note: SealNote) -> None:
    with written_whole(home.seals / name_of(note), synced=True) as file:
        file.write(json.dumps(note, indent=1, default=str).encode())


def names_in(home: Home) -> set[str]:
    return {path.name for path in home.seals.glob("????-??-??-????????????????.json")}


def read_notes(home: Home, names: Collection[str]) -> list[SealNote]:
    """In the order in which they were sealed."""
    notes = []
    for name in names:
        path = home.seals / name
        try:
            note = json.loads(path.read_bytes())
            note |= {key: date.fromisoformat(note[key]) for key in ("first_day", "last_day")}
            note |= {key: datetime.fromisoformat(note[key]) for key in ("sealed_utc", "start_utc", "end_utc")}
        except (ValueError, TypeError, KeyError):
            problem = "this note of a seal cannot be read, and the store does not have its seal"
            raise StoreError(str(path), problem, "Put the file back from a backup.") from None
        notes.append(note)
    return sorted(notes, key=lambda note: (note["sealed_utc"], note["first_day"]))
