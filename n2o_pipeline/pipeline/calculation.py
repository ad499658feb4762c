"""Runs a plant's steps on demand. A result is reused only if everything that it depends on is unchanged."""

from collections.abc import Iterable
from typing import Protocol

import pandas as pd

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import CATALOGUE, Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.hourly.contracts import breaches
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.results import Check, StepResult, figures_of, set_versions, tables_of
from n2o_pipeline.pipeline.steps import RAW, Given, Step, steps_for

CONTRACT = "table_contract"


class Memory(Protocol):
    def recall(self, fingerprint: str) -> StepResult | None: ...

    def keep(self, result: StepResult, code_version: str) -> None: ...


class ShortMemory:
    """Lets several calculations in one process share the steps that they have in common."""

    def __init__(self, known: Iterable[StepResult] = ()) -> None:
        self._results = {result.fingerprint: result for result in known}

    def recall(self, fingerprint: str) -> StepResult | None:
        return self._results.get(fingerprint)

    def keep(self, result: StepResult, code_version: str) -> None:
        self._results[result.fingerprint] = result


class Calculation:
    def __init__(self, inputs: PlantInputs, memory: Memory | None = None) -> None:
        self.inputs, self.memory = inputs, memory
        self.steps = steps_for(inputs.plant)
        self.recalculated: list[str] = []
        self._results: dict[str, StepResult] = {}

    def results(self) -> dict[str, StepResult]:
        """All steps, or those up to the first that is blocked."""
        results = {}
        for name in self.steps:
            result = self.result(name)
            results[result.step] = result
            if result.blocked:
                break
        return results

    def result(self, name: str) -> StepResult:
        """The step's result, or that of the upstream step that blocks it."""
        if name not in self._results:
            step = self.steps[name]
            upstream = [self.result(parent) for parent in step.upstream]
            blocker = next((result for result in upstream if result.blocked), None)
            self._results[name] = blocker or self._recalled_or_run(step, upstream)
        return self._results[name]

    def is_known(self, name: str) -> bool:
        """Whether the result can be had without calculating anything."""
        if name not in self._results and self.memory and all(map(self.is_known, self.steps[name].upstream)):
            upstream = [self._results[parent] for parent in self.steps[name].upstream]
            if recalled := self.memory.recall(self._fingerprint(self.steps[name], upstream)):
                self._results[name] = recalled
        return name in self._results

    def _fingerprint(self, step: Step, upstream: list[StepResult]) -> str:
        settings = self.inputs.plant.model_dump(mode="json", include={"timezone", *step.keys})
        regulations = [rule.model_dump(mode="json") for rule in self.inputs.regulations if step.reads_regulations]
        files = self.inputs.file_hashes if step.name == RAW else None
        return hash_of(step.name, step.code_version, settings, regulations, files, [r.version for r in upstream])

    def _recalled_or_run(self, step: Step, upstream: list[StepResult]) -> StepResult:
        fingerprint = self._fingerprint(step, upstream)
        if self.memory and (recalled := self.memory.recall(fingerprint)):
            return recalled
        result = self._run(step, upstream)
        result.fingerprint, result.upstream_versions = fingerprint, {r.step: r.version for r in upstream}
        set_versions(result, step.partitioned_by)
        self.recalculated.append(step.name)
        # A file that could not be read may be readable next time, with the same hash.
        if self.memory and not (step.name == RAW and result.blocked):
            self.memory.keep(result, step.code_version)
        return result

    def _run(self, step: Step, upstream: list[StepResult]) -> StepResult:
        trace = Trace(upstream=figures_of(upstream))
        given = Given(
            self.inputs.plant.only({"timezone", *step.keys}),
            self.inputs.regulations if step.reads_regulations else (),
            self.inputs if step.name == RAW else None,
            tables_of(upstream),
            trace,
        )
        result = StepResult(step.name, {}, trace.figures, trace.findings)
        try:
            made = step.run(given)
        except InputError as error:
            trace.findings.append(Finding.of_error(error))
        except Blocked:
            pass
        else:
            pairs = list(zip(step.makes, [made] if isinstance(made, pd.DataFrame) else made, strict=True))
            if broken := [breach for spec, table in pairs for breach in breaches(spec, table)]:
                trace.findings.append(Finding.of(CONTRACT, "; ".join(broken) + "."))
            else:
                result.tables = {spec.name: table for spec, table in pairs}
        # A step stops at its first failed check, so nothing can be said of its others.
        failed = [Check(f.code, False, f"{f.message} {f.remedy}") for f in trace.findings if f.severity == "blocking"]
        result.checks = failed or [Check(code, True, CATALOGUE[code]["meaning"]) for code in (CONTRACT, *step.rules)]
        return result
