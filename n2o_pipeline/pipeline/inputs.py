"""One plant's inputs, fixed at one moment and identified by their hashes."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.raw_file import RawFile, source_files
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE, InputFolder
from n2o_pipeline.plant.model import CreditedPlant
from n2o_pipeline.plant.regulations import Regulation, Regulations
from n2o_pipeline.plant.yaml_file import load_model

Fix = Callable[[RawFile], RawFile]
"""Gives a file its hash, and a path at which it will not change."""


def hashed_in_place(file: RawFile) -> RawFile:
    return replace(file, sha256=hash_of_file(file.path))


@dataclass(frozen=True)
class PlantInputs:
    id: str
    plant: CreditedPlant
    plant_yaml: bytes
    regulations_yaml: bytes | None
    all_regulations: Regulations
    files_by_source: list[list[RawFile]]
    cache: ReadCache = field(default_factory=ReadCache)

    @property
    def regulations(self) -> tuple[Regulation, ...]:
        return self.all_regulations.of(self.plant.jurisdiction)

    @property
    def file_hashes(self) -> dict[str, str]:
        return {file.name: file.sha256 for files in self.files_by_source for file in files}

    def manifest(self) -> dict[str, Any]:
        """What identifies these inputs. Other jurisdictions' regulations are no part of them."""
        return {
            "plant_yaml": hashlib.sha256(self.plant_yaml).hexdigest(),
            "regulations": [
                rule.model_dump(mode="json", by_alias=True, exclude_none=True) for rule in self.regulations
            ],
            "files": self.file_hashes,
            "sources": [[file.name for file in files] for files in self.files_by_source],
        }


def parsed_regulations(content: bytes | None) -> Regulations:
    if content is not None and not content.strip():
        remedy = "If no regulation applies, remove the file or write `regulations: []` in it."
        raise InputError(REGULATIONS_FILE, "empty, as a failed save leaves it", remedy)
    return Regulations() if content is None else load_model(Regulations, content, REGULATIONS_FILE)


def plant_keys() -> list[str]:
    return list(CreditedPlant.model_fields)


def parsed_plant(content: bytes, plant_id: str) -> CreditedPlant:
    return load_model(CreditedPlant, content, f"{plant_id}/{PLANT_FILE}")


def regulations_without_plant(folder: InputFolder) -> list[str]:
    """A misspelt jurisdiction would apply to no one, so each one that no plant has is named."""
    rules = parsed_regulations(folder.regulations_yaml())
    applied: set[Regulation] = set()
    for plant_id in folder.plant_ids() if rules.regulations else ():
        try:
            applied.update(rules.of(parsed_plant(folder.plant_yaml(plant_id), plant_id).jurisdiction))
        except InputError:
            return []
    return [
        f"Regulation {rule.id} applies to no plant: none has the jurisdiction {rule.jurisdiction!r}."
        for rule in rules.regulations
        if rule not in applied
    ]


def load_inputs(
    path: Path,
    plant_id: str,
    fix: Fix = hashed_in_place,
    cache: ReadCache | None = None,
    plant_yaml: bytes | None = None,
) -> PlantInputs:
    folder = InputFolder(path)
    plant_yaml, regulations_yaml = plant_yaml or folder.plant_yaml(plant_id), folder.regulations_yaml()
    plant, regulations = parsed_plant(plant_yaml, plant_id), parsed_regulations(regulations_yaml)
    found = source_files(folder, plant_id, plant)
    fixed = {}
    for file in dict.fromkeys(file for files in found for file in files):
        try:
            fixed[file] = fix(file)
        except OSError as error:
            raise InputError(
                f"{plant_id}/{file.name}", f"cannot be read ({error.strerror})", "Check the file."
            ) from None
    files_by_source = [[fixed[file] for file in files] for files in found]
    return PlantInputs(
        plant_id, plant, plant_yaml, regulations_yaml, regulations, files_by_source, cache or ReadCache()
    )
