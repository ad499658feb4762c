"""Copies of raw files and configuration, named by their SHA-256. Calculations read these, never the originals."""

import contextlib
import hashlib
import json
import logging
import os
import time
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, NamedTuple

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.files import Signature, replace_file, scratch_folder, signature_of, written_whole
from n2o_pipeline.core.hashing import hash_of, hash_of_file
from n2o_pipeline.core.limits import MB
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.store.home import Home

SETTLED_NS = 2_000_000_000
"""Some file systems keep times this coarsely, so a younger file could change without its times changing."""


def _is_settled(signature: Signature) -> bool:
    last_change_ns = signature[-1]
    return time.time_ns() - last_change_ns > SETTLED_NS


class _Seen(NamedTuple):
    """A file as it was when it was last hashed."""

    sha256: str
    original: Signature
    copy: Signature | None
    """That of its copy in the archive, if it was archived then."""


class Archive:
    def __init__(self, home: Home) -> None:
        self.home = home
        self._sound_copies: dict[str, Signature] = {}

    def path(self, sha256: str) -> Path:
        return self.home.archive / sha256[:2] / sha256

    def checked_path(self, sha256: str, name: str) -> Path:
        if not self.is_sound(sha256):
            raise self._damaged(sha256, name)
        return self.path(sha256)

    def untouched_path(self, sha256: str, name: str) -> Path:
        """For showing a few lines of a large file. The copy is hashed only if it was touched since it last was."""
        path = self.path(sha256)
        if not path.is_file():
            raise self._damaged(sha256, name)
        signature = signature_of(path)
        if self._sound_copies.get(sha256) != signature:
            noted = (seen for note in self.home.cache.glob("seen-*.json") for seen in _read_note(note).values())
            if not any(seen.sha256 == sha256 and seen.copy == signature for seen in noted):
                self.checked_path(sha256, name)
            self._sound_copies[sha256] = signature
        return path

    def note_sound(self, sha256: str) -> None:
        self._sound_copies[sha256] = signature_of(self.path(sha256))

    def size(self, sha256: str, name: str) -> int:
        if not self.path(sha256).is_file():
            raise self._damaged(sha256, name)
        return self.path(sha256).stat().st_size

    def copy_out(self, sha256: str, name: str, target: IO[bytes]) -> None:
        """Checks the bytes as they pass, so the file is read once."""
        digest = hashlib.sha256()
        with self.path(sha256).open("rb") as source:
            while block := source.read(4 * MB):
                digest.update(block)
                target.write(block)
        if digest.hexdigest() != sha256:
            raise self._damaged(sha256, name)

    def _damaged(self, sha256: str, name: str) -> StoreError:
        problem = f"the archived copy of {name} is missing or damaged"
        remedy = "Restore it from a backup, or do `n2o run` with the original file among the inputs."
        return StoreError(str(self.path(sha256)), problem, remedy)

    def add_bytes(self, content: bytes, name: str) -> str:
        sha256 = hashlib.sha256(content).hexdigest()
        return sha256 if self.is_sound(sha256) else self._add([content], name)

    def add_file(self, file: RawFile) -> str:
        with file.path.open("rb") as source:
            return self._add(iter(lambda: source.read(4 * MB), b""), file.name)

    def take_from(self, other: "Archive", sha256: str) -> bool:
        """Whether this one has a sound copy afterwards."""
        if self.is_sound(sha256):
            return True
        return other.is_sound(sha256) and self.add_file(RawFile(sha256, other.path(sha256), sha256)) == sha256

    def is_sound(self, sha256: str) -> bool:
        return self.path(sha256).is_file() and hash_of_file(self.path(sha256)) == sha256

    def _add(self, blocks: Iterable[bytes], name: str) -> str:
        """The hash is that of the bytes written, even if the original changes meanwhile."""
        digest = hashlib.sha256()
        try:
            with scratch_folder(self.home.archive) as folder:
                part = folder / "part"
                with part.open("wb") as copy:
                    for block in blocks:
                        digest.update(block)
                        copy.write(block)
                    if self.is_sound(digest.hexdigest()):
                        return digest.hexdigest()
                    copy.flush()
                    os.fsync(copy.fileno())
                self._put_in_place(part, digest.hexdigest(), name)
        except OSError as error:
            problem = f"{name} cannot be archived ({error.strerror})"
            remedy = "Free some space or allow writing, and run again."
            raise StoreError(str(self.home.archive), problem, remedy) from None
        return digest.hexdigest()

    def _put_in_place(self, part: Path, sha256: str, name: str) -> None:
        target = self.path(sha256)
        if self.is_sound(sha256):
            return  # Another line's run has just archived the same shared file.
        if target.exists():
            logging.getLogger(__name__).warning(
                "The archived copy of %s was damaged. It is replaced by a sound one.", name
            )
            # Windows replaces no read-only file.
            with contextlib.suppress(PermissionError):
                target.chmod(0o644)
        target.parent.mkdir(exist_ok=True)
        try:
            replace_file(part, target)
        except PermissionError:
            if not self.is_sound(sha256):
                raise
        else:
            target.chmod(0o444)

    @contextlib.contextmanager
    def intake(self, folder: Path) -> Iterator["Intake"]:
        note = self.home.cache / f"seen-{hash_of(str(folder.resolve()))}.json"
        seen = _read_note(note)
        intake = Intake(self, seen)
        yield intake
        if intake.now != seen:
            # The note only saves time, and `status` must work on a home that it cannot write to.
            with contextlib.suppress(OSError), written_whole(note) as file:
                file.write(json.dumps(intake.now).encode())


def _read_note(note: Path) -> dict[str, _Seen]:
    try:
        return {name: _Seen(*entry) for name, entry in json.loads(note.read_bytes()).items()}
    except (OSError, ValueError, TypeError, AttributeError):
        return {}


class Intake:
    """Takes in one plant's files. It does not read a file again that is untouched since it was last hashed."""

    def __init__(self, archive: Archive, seen: dict[str, _Seen]) -> None:
        self.archive = archive
        self.seen = seen
        self.now: dict[str, _Seen] = {}

    def __call__(self, file: RawFile) -> RawFile:
        """Archives the file, and gives its copy."""
        original = signature_of(file.path)
        is_settled = _is_settled(original)
        seen = self.seen.get(file.name)
        if seen is None or seen.original != original or not self._has_untouched_copy(seen):
            sha256 = self.archive.add_file(file)
            seen = _Seen(sha256, original, signature_of(self.archive.path(sha256)))
        if is_settled:
            self.now[file.name] = seen
        return replace(file, path=self.archive.path(seen.sha256), sha256=seen.sha256)

    def hashed(self, file: RawFile) -> RawFile:
        """Gives the file its hash, and archives nothing."""
        original = signature_of(file.path)
        is_settled = _is_settled(original)
        seen = self.seen.get(file.name)
        if seen is None or seen.original != original:
            seen = _Seen(hash_of_file(file.path), original, None)
        if is_settled:
            self.now[file.name] = seen
        return replace(file, sha256=seen.sha256)

    def _has_untouched_copy(self, seen: _Seen) -> bool:
        copy = self.archive.path(seen.sha256)
        return copy.is_file() and signature_of(copy) == seen.copy
