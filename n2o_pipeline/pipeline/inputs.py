"""One plant's inputs, fixed at one moment and identified by their hashes."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NotRequired, TypedDict

from n2o_pipeline.core.environment import environment
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.installed import methodologies_of, plant_model
from n2o_pipeline.pipeline.configuration import FindFiles, LogHashes, Logs, plant_with_logs
from n2o_pipeline.pipeline.versions import calculation_version
from n2o_pipeline.plant.file_names import unportable_names
from n2o_pipeline.plant.folder import REGULATIONS_FILE, InputFolder, in_input_folder
from n2o_pipeline.plant.regulations import Regulation, Regulations, territory
from n2o_pipeline.plant.yaml_file import all_of, load_model

Snapshot = Callable[[RawFile], RawFile]
"""Gives a file its hash, and a path at which it will not change."""


def hashed_in_place(file: RawFile) -> RawFile:
    return replace(file, sha256=hash_of_file(file.path))


class InputsManifest(TypedDict):
    """What identifies a plant's inputs, and the code and libraries that calculate them."""

    plant_yaml: str
    regulations: list[dict[str, Any]]
    """Those of the plant's jurisdiction. The others are no part of its inputs."""
    unbound_regulations: list[str]
    files: dict[str, str]
    """The sources' files and the logs."""
    sources: list[list[str]]
    logs: NotRequired[LogHashes]
    code_version: str
    environment: dict[str, str]


@dataclass(frozen=True)
class PlantInputs:
    id: str
    plant: PlantConfig
    plant_yaml: bytes
    regulations_yaml: bytes | None
    all_regulations: Regulations
    files_by_source: list[list[RawFile]]
    cache: ReadCache = field(default_factory=ReadCache)
    unbound_regulations: tuple[str, ...] = ()
    """A sentence for each regulation that binds no plant of the input folder."""
    logs: Logs = field(default_factory=Logs)

    @property
    def regulations(self) -> tuple[Regulation, ...]:
        return self.all_regulations.of(self.plant.jurisdiction)

    @property
    def source_hashes(self) -> dict[str, str]:
        return {file.name: file.sha256 for files in self.files_by_source for file in files}

    @property
    def file_hashes(self) -> dict[str, str]:
        return self.source_hashes | {file.name: file.sha256 for files in self.logs.files.values() for file in files}

    @cached_property
    def environment(self) -> dict[str, str]:
        return environment(self.plant.zone_names)

    def manifest(self) -> InputsManifest:
        manifest: InputsManifest = {
            "plant_yaml": hashlib.sha256(self.plant_yaml).hexdigest(),
            "regulations": [
                rule.model_dump(mode="json", by_alias=True, exclude_none=True) for rule in self.regulations
            ],
            "unbound_regulations": list(self.unbound_regulations),
            "files": self.file_hashes,
            "sources": [[file.name for file in files] for files in self.files_by_source],
            "code_version": calculation_version(methodologies_of(self.plant)),
            "environment": self.environment,
        }
        if self.logs.files:
            manifest["logs"] = self.logs.hashes
        return manifest


def parsed_regulations(content: bytes | None) -> Regulations:
    if content is None:
        return Regulations()
    if not content.strip():
        remedy = "If no regulation applies, remove the file or write `regulations: []` in it."
        raise InputError(REGULATIONS_FILE, "empty, as a failed save leaves it", remedy)
    return load_model(Regulations, content, REGULATIONS_FILE)


def plant_keys() -> list[str]:
    return list(plant_model().model_fields)


def parsed_plant(content: bytes, plant_id: str, find: FindFiles = lambda pattern: []) -> PlantConfig:
    return plant_with_logs(content, plant_id, find)[0]


class _Snapshots:
    """A file that several sources or logs name is taken once, so that all of them read the same bytes."""

    def __init__(self, folder: InputFolder, plant_id: str, snapshot: Snapshot) -> None:
        self.folder = folder
        self.plant_id = plant_id
        self.snapshot = snapshot
        self._by_name: dict[str, RawFile] = {}

    def matching(self, pattern: str) -> list[RawFile]:
        found = self.folder.files(self.plant_id, pattern)
        new_names = sorted(found.keys() - self._by_name.keys())
        if new_names and not self.folder.is_archive:
            self._refuse_unportable([*self._by_name, *new_names])
        for name in new_names:
            try:
                self._by_name[name] = self.snapshot(RawFile(name, found[name]))
            except OSError as error:
                problem = f"cannot be read ({error.strerror})"
                raise InputError(in_input_folder(self.plant_id, name), problem, "Check the file.") from None
        return [self._by_name[name] for name in found]

    def _refuse_unportable(self, names: list[str]) -> None:
        if errors := unportable_names(in_input_folder(self.plant_id, name) for name in names):
            raise all_of(errors)


def configuration_in(folder: InputFolder, plant_id: str) -> tuple[PlantConfig, Logs]:
    """As the input folder has it now. No extract is opened."""
    return plant_with_logs(
        folder.plant_yaml(plant_id), plant_id, _Snapshots(folder, plant_id, hashed_in_place).matching
    )


def regulations_without_plant(folder: InputFolder) -> list[str]:
    return _unbound(folder, parsed_regulations(folder.regulations_yaml()).regulations)


def _unbound(folder: InputFolder, regulations: tuple[Regulation, ...]) -> list[str]:
    """A misspelt jurisdiction would apply to no one, so each one that no plant has is named."""
    if not regulations:
        return []
    bound = {territory(jurisdiction) for jurisdiction in folder.jurisdictions()}
    return [
        f"Regulation {rule.id} applies to no plant: none has the jurisdiction {rule.jurisdiction!r}."
        for rule in regulations
        if territory(rule.jurisdiction) not in bound
    ]


def load_inputs(
    path: Path | InputFolder,
    plant_id: str,
    snapshot: Snapshot = hashed_in_place,
    cache: ReadCache | None = None,
    draft: tuple[str, bytes] | None = None,
) -> PlantInputs:
    """A draft, given by its name and content, takes the place of plant.yaml. Its results must not be stored."""
    folder = path if isinstance(path, InputFolder) else InputFolder(path)
    plant_yaml = folder.plant_yaml(plant_id)
    regulations_yaml = folder.regulations_yaml()
    snapshots = _Snapshots(folder, plant_id, snapshot)
    draft_name, content = draft or ("", plant_yaml)
    plant, logs = plant_with_logs(content, plant_id, snapshots.matching, draft_name)
    regulations = parsed_regulations(regulations_yaml)
    of_others = tuple(rule for rule in regulations.regulations if rule not in regulations.of(plant.jurisdiction))
    return PlantInputs(
        id=plant_id,
        plant=plant,
        plant_yaml=plant_yaml,
        regulations_yaml=regulations_yaml,
        all_regulations=regulations,
        files_by_source=[snapshots.matching(source.files) for source in plant.sources],
        cache=cache or ReadCache(),
        unbound_regulations=tuple(_unbound(folder, of_others)),
        logs=logs,
    )
