"""Runs a plant's steps on demand. A result is reused only if everything that it depends on is unchanged."""

from collections import ChainMap
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, Protocol, cast

from n2o_pipeline.core import progress
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.core.findings import Finding
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.hourly.catalogue import FINDINGS
from n2o_pipeline.hourly.contracts import breaches
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.methodologies.step import RAW, Step, StepInputs
from n2o_pipeline.pipeline.inputs import PlantInputs
from n2o_pipeline.pipeline.pricing import tables_made
from n2o_pipeline.pipeline.raw_extracts import FileInputs
from n2o_pipeline.pipeline.results import Check, StepResult, figures_of, set_versions, tables_of
from n2o_pipeline.pipeline.steps import steps_for
from n2o_pipeline.plant.citing import origins_in, rows_behind
from n2o_pipeline.plant.folder import PLANT_FILE

CONTRACT = FINDINGS["table_contract"]


class StepCache(Protocol):
    def get(self, fingerprint: str) -> StepResult | None: ...

    def put(self, result: StepResult, code_version: str) -> None: ...


class InMemoryCache:
    """Lets several calculations in one process share the steps that they have in common."""

    def __init__(self, known: Iterable[StepResult] = ()) -> None:
        self._results = {result.fingerprint: result for result in known}

    def get(self, fingerprint: str) -> StepResult | None:
        return self._results.get(fingerprint)

    def put(self, result: StepResult, code_version: str) -> None:
        self._results[result.fingerprint] = result


class Calculation:
    def __init__(
        self, inputs: PlantInputs, cache: StepCache | None = None, *, is_kept: bool = True, is_for_prices: bool = False
    ) -> None:
        """Results that are neither stored nor reused go without their versions and their figures' hours, for speed.

        One that only prices changes checks no table's contract, as the changed calculations do not.
        """
        assert not (is_kept and is_for_prices), "Nothing is kept unchecked."
        assert is_kept or cache is None, "A cache finds a result by the versions of those before it."
        self.inputs = inputs
        self.cache = cache
        self.is_kept = is_kept
        self.is_for_prices = is_for_prices
        self.steps = steps_for(inputs.plant)
        self._origins = origins_in(inputs.plant) if is_kept else {}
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
            self._results[name] = blocker or self._cached_or_run(step, upstream)
        return self._results[name]

    def is_known(self, name: str) -> bool:
        """Whether the result can be had without calculating anything."""
        step = self.steps[name]
        if name not in self._results and self.cache and all(map(self.is_known, step.upstream)):
            upstream = [self._results[parent] for parent in step.upstream]
            if cached := self.cache.get(self._fingerprint(step, upstream)):
                self._results[name] = cached
        return name in self._results

    def _fingerprint(self, step: Step, upstream: list[StepResult]) -> str:
        regulations = self.inputs.regulations if step.reads_regulations else ()
        return hash_of(
            step.name,
            step.code_version,
            self.inputs.environment,
            self.inputs.plant.model_dump(mode="json", include={"timezone", *step.keys}),
            # A step may cite a record's row, so it runs again if that row has moved.
            [origin for path, origin in self._origins.items() if path[0] in step.keys],
            [regulation.model_dump(mode="json") for regulation in regulations],
            self.inputs.source_hashes if step.name == RAW else None,
            [result.version for result in upstream],
        )

    def _cached_or_run(self, step: Step, upstream: list[StepResult]) -> StepResult:
        if not self.is_kept:
            self.recalculated.append(step.name)
            return self._run(step, upstream)
        fingerprint = self._fingerprint(step, upstream)
        if self.cache and (cached := self.cache.get(fingerprint)):
            return cached
        result = self._run(step, upstream)
        result.fingerprint = fingerprint
        result.upstream_versions = {parent.step: parent.version for parent in upstream}
        set_versions(result, step.partitioned_by)
        self.recalculated.append(step.name)
        # A file that could not be read may be readable next time, with the same hash.
        if self.cache and not (step.name == RAW and result.blocked):
            self.cache.put(result, step.code_version)
        return result

    def _inputs_of(self, step: Step, upstream: list[StepResult]) -> StepInputs[Any]:
        plant: PlantConfig = self.inputs.plant.only({"timezone", *step.keys})
        regulations = self.inputs.regulations if step.reads_regulations else ()
        trace = Trace(upstream=figures_of(upstream), with_hours=self.is_kept)
        if step.name == RAW:
            return FileInputs(
                plant, (), {}, trace, files_by_source=self.inputs.files_by_source, cache=self.inputs.cache
            )
        return StepInputs(plant, regulations, tables_of(upstream), trace)

    def _run(self, step: Step, upstream: list[StepResult]) -> StepResult:
        progress.show(f"Calculating step {len(self._results) + 1} of {len(self.steps)}")
        given = self._inputs_of(step, upstream)
        trace = given.trace
        result = StepResult(step.name, figures=trace.figures)
        try:
            tables = tables_made(step, given)
            checked = () if self.is_for_prices else step.makes
            broken = [breach for spec in checked for breach in breaches(spec, tables[spec.name])]
            if broken:
                trace.findings.append(CONTRACT.finding("; ".join(broken) + "."))
            else:
                step.warn(replace(given, tables=ChainMap(tables, cast(Any, given.tables))))
                result.tables = tables
        except InputError as error:
            trace.findings.append(Finding.of_error(error))
        except Blocked:
            pass
        if self._origins:
            self._cite_rows(trace.figures)
        result.findings = trace.findings
        result.checks = _checks(step, result.findings)
        return result

    def _cite_rows(self, figures: dict[str, Figure]) -> None:
        """A step names a record by its key, whether it was typed or read from a log."""
        for figure in list(figures.values()):
            if figure.clause == PLANT_FILE and (rows := rows_behind(self.inputs.plant, figure.label)):
                figures[figure.id] = replace(figure, clause=rows)


def _checks(step: Step, findings: list[Finding]) -> list[Check]:
    """A step stops at its first failed check, so nothing can then be said of its others."""
    blocking = [finding for finding in findings if finding.severity == "blocking"]
    if blocking:
        return [Check(finding.code, False, f"{finding.message} {finding.remedy}") for finding in blocking]
    return [Check(kind.code, True, "Passed.") for kind in (CONTRACT, *step.blocking_checks)]
