"""An input folder together with a home."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.operations.publishing import fingerprint_of, publish
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import PlantInputs, load_inputs, parsed_plant
from n2o_pipeline.pipeline.outcome import blocked_outcome
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE, InputFolder
from n2o_pipeline.store.home import HOME_VARIABLE, Home
from n2o_pipeline.store.store import Publication, Store
from n2o_pipeline.warehouse.data_docs import write_data_docs
from n2o_pipeline.warehouse.gate import gate

OK, BLOCKED = "ok", "blocked"
INPUTS_VARIABLE = "N2O_INPUTS"


def plant_lock(plant_id: str) -> str:
    return f"plant-{hash_of(plant_id)[:16]}"


@dataclass
class Workspace:
    inputs: Path
    home: Home

    @classmethod
    def from_environment(cls, inputs: Path | None = None, home_path: Path | None = None) -> "Workspace":
        """The inputs are those given, else N2O_INPUTS, else those of the home's latest run, else the samples."""
        home = Home.at(home_path)
        return cls(
            Path(inputs or os.environ.get(INPUTS_VARIABLE) or home.inputs or bundled_folder("sample_inputs")), home
        )

    def environment(self) -> dict[str, str]:
        """Makes a child process find the same workspace."""
        folders = {
            INPUTS_VARIABLE: self.inputs.resolve(),
            HOME_VARIABLE: self.home.path,
            "DAGSTER_HOME": self.home.dagster,
        }
        return {name: str(path) for name, path in folders.items()}

    @cached_property
    def store(self) -> Store:
        self.home.prepare(self.inputs)
        return Store(self.home, create=True)

    @property
    def folder(self) -> InputFolder:
        return InputFolder(self.inputs)

    def configuration(self, plant_id: str) -> PlantConfig | None:
        """That of plant.yaml; if that is broken, the last one published, so that the plant keeps its assets."""
        try:
            return parsed_plant(self.folder.plant_yaml(plant_id), plant_id)
        except InputError:
            latest = self.store.latest(plant_id)
            return latest.configuration if latest else None

    def archived_inputs(self, plant_id: str) -> PlantInputs:
        with self.store.archive.intake(self.inputs / plant_id) as intake:
            inputs = load_inputs(self.inputs, plant_id, intake, ReadCache(self.home.cache))
        for name, content in ((PLANT_FILE, inputs.plant_yaml), (REGULATIONS_FILE, inputs.regulations_yaml)):
            if content is not None:
                self.store.archive.add_bytes(content, name)
        return inputs


class PlantRun:
    """One attempt to credit a plant, on its inputs as they are at the start."""

    def __init__(self, workspace: Workspace, plant_id: str) -> None:
        self.workspace, self.store, self.plant_id = workspace, workspace.store, plant_id
        self.on_step: Callable[[str], object] = lambda _name: None

    @cached_property
    def calculation(self) -> Calculation:
        return Calculation(self.workspace.archived_inputs(self.plant_id), self.store.steps)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.calculation.inputs)

    def is_published(self) -> bool:
        latest = self.store.latest(self.plant_id)
        return latest is not None and latest.fingerprint == self.fingerprint

    def gate(self) -> StepResult:
        result = gate(self.calculation, self.calculation.results())
        write_data_docs(result.tables["data_docs"], self.store.home.data_docs(self.plant_id))
        return result

    def publish(self, verdict: StepResult) -> Publication:
        results = self.calculation.results() | {verdict.step: verdict}
        assert not any(result.blocked for result in results.values())
        with self.store.home.locked(plant_lock(self.plant_id)):
            # Otherwise a slow run could publish old inputs over those of a quicker one.
            if fingerprint_of(self.workspace.archived_inputs(self.plant_id)) != self.fingerprint:
                raise UserError(self.plant_id, "the inputs changed during the run", "Run again once they are still.")
            return publish(self.store, self.calculation.inputs, results)

    def record_block(self, blocker: StepResult) -> None:
        results = self.calculation.results() | {blocker.step: blocker}
        findings = [finding for result in results.values() for finding in result.findings]
        outcome = blocked_outcome(findings, self.calculation.inputs)
        self.store.record_attempt(self.plant_id, self.fingerprint, BLOCKED, outcome["findings"])

    def record_unusable(self, error: InputError) -> None:
        self.store.record_attempt(self.plant_id, "", BLOCKED, [Finding.of_error(error).as_json(Clock("UTC"))])

    def outcome(self) -> dict[str, Any]:
        """As the latest attempt left it."""
        attempt = self.store.latest_attempt(self.plant_id)
        if attempt["status"] != OK:
            return {"status": BLOCKED, "years": [], "findings": attempt["findings"]}
        publication = self.store.publication(self.plant_id)
        return publication.outcome | {"version": publication.version}
