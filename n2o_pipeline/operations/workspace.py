"""An input folder together with a home, and one attempt to credit a plant in them."""

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Final

from n2o_pipeline.core.clock import Clock
from n2o_pipeline.core.errors import InputError, UserError
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.operations.publishing import fingerprint_of, publish
from n2o_pipeline.operations.summaries import write_latest
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import PlantInputs, configuration_in, load_inputs
from n2o_pipeline.pipeline.outcome import blocked_outcome
from n2o_pipeline.pipeline.results import StepResult
from n2o_pipeline.plant.folder import PLANT_FILE, REGULATIONS_FILE, InputFolder
from n2o_pipeline.store.home import HOME_VARIABLE, INPUTS_VARIABLE, Home, plant_lock
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.data_docs import write_data_docs
from n2o_pipeline.warehouse.gate import gate

OK: Final = "ok"
BLOCKED: Final = "blocked"


def whole_number(variable: str, default: int, lowest: int = 1, highest: int = 1_000_000) -> int:
    """From the environment."""
    text = os.environ.get(variable, "").strip()
    if not text:
        return default
    if not text.isdecimal() or not lowest <= int(text) <= highest:
        raise UserError(variable, f"{text!r} cannot be used", f"Give a whole number from {lowest} to {highest:,}.")
    return int(text)


@dataclass(frozen=True)
class FoundPlants:
    ids: list[str]
    problem: str | None = None
    """What is wrong with a folder that is not among them."""


@dataclass
class Workspace:
    inputs: Path
    home: Home

    @classmethod
    def from_environment(cls, inputs: Path | None = None, home_path: Path | None = None) -> "Workspace":
        """The inputs are those given, else N2O_INPUTS, else those of the home's latest run.

        Only a home that has never been used gets the samples, so that no one takes them for real plants.
        """
        home = Home.at(home_path)
        folder = inputs or os.environ.get(INPUTS_VARIABLE) or home.inputs
        if not folder and home.has_results:
            problem = "the home has results, but does not say which input folder they came from"
            raise InputError(str(home.path), problem, f"Give the folder with --inputs or {INPUTS_VARIABLE}.")
        return cls(Path(folder or bundled_folder("sample_inputs")).resolve(), home)

    def environment(self) -> dict[str, str]:
        """Makes a child process find the same workspace."""
        return {
            INPUTS_VARIABLE: str(self.inputs.resolve()),
            HOME_VARIABLE: str(self.home.path),
            "DAGSTER_HOME": str(self.home.dagster),
        }

    @cached_property
    def store(self) -> Store:
        """It is made, or migrated, when it is first used."""
        self.home.prepare(self.inputs)
        return Store(self.home, create=True)

    @property
    def folder(self) -> InputFolder:
        return InputFolder(self.inputs)

    def plants(self, chosen: tuple[str, ...] = ()) -> FoundPlants:
        """A fault of the whole input folder is raised. A fault of one plant's folder stops no other plant."""
        try:
            return FoundPlants(self.folder.plant_ids(chosen))
        except InputError as error:
            found = self.folders_with_plant_file()
            is_inside_a_plant_folder = Path(error.where).parent.parent == self.inputs
            if not is_inside_a_plant_folder or not found or set(chosen) - set(found):
                raise
            return FoundPlants(sorted(set(chosen)) or found, None if chosen else str(error))

    def folders_with_plant_file(self) -> list[str]:
        names = [path.parent.name for path in self.inputs.glob(f"*/{PLANT_FILE}")]
        return sorted(name for name in names if not name.startswith("."))

    def archived_inputs(self, plant_id: str) -> PlantInputs:
        # This refuses a misnamed regulations file, which would otherwise be overlooked.
        self.plants((plant_id,))
        with self.store.archive.intake(self.inputs / plant_id) as intake:
            inputs = load_inputs(self.inputs, plant_id, intake, ReadCache(self.home.cache, plant_id))
        self.store.archive.add_bytes(inputs.plant_yaml, PLANT_FILE)
        if inputs.regulations_yaml is not None:
            self.store.archive.add_bytes(inputs.regulations_yaml, REGULATIONS_FILE)
        return inputs


class PlantRun:
    """One attempt to credit a plant, on its inputs as they are at the start."""

    def __init__(self, workspace: Workspace, plant_id: str, who: str | None = None, why: str | None = None) -> None:
        self.workspace = workspace
        self.store = workspace.store
        self.plant_id = plant_id
        self.who = who
        self.why = why
        self.before_storing: Callable[[], None] = lambda: None
        """It raises if the attempt has been stopped, so that neither a version nor a block is then stored."""

    @cached_property
    def calculation(self) -> Calculation:
        return Calculation(self.workspace.archived_inputs(self.plant_id), self.store.steps)

    def free_tables(self) -> None:
        """For the end of an attempt that something still refers to."""
        vars(self).pop("calculation", None)

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint_of(self.calculation.inputs)

    def is_credited(self) -> bool:
        """Whether these very inputs are published, and the latest attempt on the plant saw that through."""
        attempt = self.store.latest_attempt(self.plant_id)
        if attempt["status"] != OK or attempt["fingerprint"] != self.fingerprint:
            return False
        latest = self.store.latest(self.plant_id)
        return latest is not None and latest.fingerprint == self.fingerprint

    def gate(self) -> StepResult:
        return gate(self.calculation, self.calculation.results())

    @contextmanager
    def publishing(self) -> Iterator[Publication]:
        """Publishes results that pass the gate. The attempt counts as finished only if the block ends well."""
        verdict = self.gate()
        publication = self.publish(verdict)
        self._write_data_docs(verdict, publication.version)
        # The tables are at hand, and need not be read from the store again.
        write_latest(self.store, publication.with_results(self.calculation.results()))
        yield publication
        self.store.record_attempt(self.plant_id, self.fingerprint, OK, [])

    def publish(self, verdict: StepResult) -> Publication:
        results = self.calculation.results() | {verdict.step: verdict}
        assert not any(result.blocked for result in results.values())
        with self.store.home.locked(plant_lock(self.plant_id), each_second=self.before_storing):
            # Otherwise a slow run could publish old inputs over those of a quicker one.
            if fingerprint_of(self.workspace.archived_inputs(self.plant_id)) != self.fingerprint:
                raise UserError(self.plant_id, "the inputs changed during the run", "Run again once they are still.")
            return publish(
                self.store,
                self.calculation.inputs,
                results,
                inputs_folder=self.workspace.inputs,
                who=self.who,
                why=self.why,
                before_commit=self.before_storing,
            )

    def _write_data_docs(self, verdict: StepResult, version: int | None) -> None:
        folder = self.store.home.data_docs(self.plant_id)
        write_data_docs(verdict.tables["data_docs"], folder, plant_id=self.plant_id, version=version)

    def record_inputs(self) -> None:
        """A seal is checked against this folder."""
        self.store.record_inputs(self.plant_id, self.workspace.inputs)

    def record_block(self, blocker: StepResult) -> None:
        self.before_storing()
        results = self.calculation.results() | {blocker.step: blocker}
        findings = [finding for result in results.values() for finding in result.findings]
        outcome = blocked_outcome(findings, self.calculation.inputs)
        if "data_docs" in blocker.tables:
            self._write_data_docs(blocker, version=None)
        self.record_inputs()
        self.store.record_attempt(self.plant_id, self.fingerprint, BLOCKED, outcome["findings"])

    def record_unusable(self, error: InputError) -> None:
        self.before_storing()
        finding = Finding.of_error(error).as_json(Clock("UTC"))
        self.record_inputs()
        self.store.record_attempt(self.plant_id, "", BLOCKED, [finding])

    def outcome(self) -> dict[str, Any]:
        """As the latest attempt left it."""
        attempt = self.store.latest_attempt(self.plant_id)
        if attempt["status"] != OK:
            outcome = {"status": BLOCKED, "years": [], "findings": attempt["findings"]}
            with suppress(InputError):
                if configuration_in(self.workspace.folder, self.plant_id)[0].emission_reports:
                    outcome["emissions"] = []
            return outcome
        publication = self.store.publication(self.plant_id)
        return {**publication.outcome, "version": publication.version}
