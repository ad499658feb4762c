"""A plant's configuration: its plant.yaml, with the records of the logs that it names."""

import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.plant.folder import PLANT_FILE, in_input_folder
from n2o_pipeline.plant.origin import RowRecord
from n2o_pipeline.plant.records import LogItem, load_with_records
from n2o_pipeline.plant.yaml_file import all_of

if TYPE_CHECKING:
    from n2o_pipeline.extracts.records.log_reader import LogRecords

FindFiles = Callable[[str], list[RawFile]]
"""Gives the files of a pattern."""
LogHashes = dict[str, dict[str, str]]
"""For each pattern, the SHA-256 of its files by their names."""

_MOST_LOGS_REMEMBERED = 256
_remembered: dict[str, "LogRecords"] = {}
_remembering = threading.Lock()


@dataclass(frozen=True)
class Logs:
    """The files that a plant's records were read from."""

    files: dict[str, list[RawFile]] = field(default_factory=dict)
    """By the pattern that names them."""
    findings: list[Finding] = field(default_factory=list)

    @property
    def hashes(self) -> LogHashes:
        return {pattern: {file.name: file.sha256 for file in files} for pattern, files in self.files.items()}


def archived_logs(hashes: Mapping[str, Mapping[str, str]], path_of: Callable[[str, str], Path]) -> FindFiles:
    """`path_of` is given a file's hash and its name."""

    def find(pattern: str) -> list[RawFile]:
        return [RawFile(name, path_of(sha256, name), sha256) for name, sha256 in hashes.get(pattern, {}).items()]

    return find


def plant_with_logs(content: bytes, plant_id: str, find: FindFiles, name: str = "") -> tuple[PlantConfig, Logs]:
    """`name` is that of a draft which stands in for the plant's own file."""
    name = name or f"{plant_id}/{PLANT_FILE}"
    logs = Logs()

    def rows_of(item: LogItem) -> list[RowRecord]:
        pattern = item.log.files
        if pattern not in logs.files:
            logs.files[pattern] = find(pattern)
        if not logs.files[pattern]:
            # Without its log, a plant would be credited as if nothing had happened.
            remedy = "Correct `files`, or put the log there. One without entries still needs its header."
            raise InputError(name, f"no file matches the log {pattern}", remedy)
        try:
            found = _records(item, logs.files[pattern])
        except InputError as error:
            parts = error.parts or [error]
            raise all_of([InputError(in_input_folder(plant_id, p.where), p.problem, p.remedy) for p in parts]) from None
        logs.findings.extend(finding for finding in found.findings if finding not in logs.findings)
        return [row.with_places(lambda place: in_input_folder(plant_id, place)) for row in found.rows]

    return load_with_records(plant_model(), content, name, rows_of), logs


def _records(item: LogItem, files: list[RawFile]) -> "LogRecords":
    """A run, a sensor and a history each ask for the same log many times."""
    from n2o_pipeline.extracts.records.log_reader import read_log

    if not all(file.sha256 for file in files):
        return read_log(item, files)
    key = hash_of(item.log.model_dump(), item.model, item.stated, item.channel, item.zone, files)
    with _remembering:
        if key not in _remembered:
            if len(_remembered) >= _MOST_LOGS_REMEMBERED:
                _remembered.clear()
            _remembered[key] = read_log(item, files)
        return _remembered[key]
