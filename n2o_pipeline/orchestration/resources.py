"""The resource through which the assets reach the input folder and the home, and share a plant's calculation."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import dagster as dg
from pydantic import Field, PrivateAttr

from n2o_pipeline.operations.run_locks import sign_of_life
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.orchestration.attempt import PlantAttempt
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.settings import WHO_TAG, WHY_TAG
from n2o_pipeline.orchestration.stopping import disown_publication, pass_stop_on
from n2o_pipeline.store.home import Home

WORKSPACE = "n2o_workspace"


class WorkspaceResource(dg.ConfigurableResource):
    """Where n2o-pipeline reads a plant's files, and where it keeps its results."""

    inputs: str = Field(description="The input folder, with one folder for each plant.")
    home: str = Field(description="The folder that holds the store, the archive and the reports.")
    _attempts: dict[str, PlantAttempt] = PrivateAttr(default_factory=dict)

    @classmethod
    def of(cls, workspace: Workspace) -> Self:
        return cls(inputs=str(workspace.inputs.resolve()), home=str(workspace.home.path))

    def workspace(self) -> Workspace:
        return Workspace(Path(self.inputs).resolve(), Home.at(self.home))

    def attempt(self, context: dg.OpExecutionContext | dg.AssetExecutionContext, plant_id: str) -> PlantAttempt:
        """The steps of a run share it. A step that is tried again takes the inputs as they are by then."""
        if plant_id not in self._attempts or context.retry_number:
            tags = context.run.tags
            run = PlantRun(self.workspace(), plant_id, who=tags.get(WHO_TAG), why=tags.get(WHY_TAG))
            self._attempts[plant_id] = PlantAttempt(run, context.instance)
        return self._attempts[plant_id]

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        if not context.run or not context.instance or not context.log:
            yield self
            return
        workspace = self.workspace()
        workspace.home.prepare(workspace.inputs)
        disown_publication(context.instance, context.run)
        with sign_of_life(workspace.home, context.run.run_id), quick_writes(workspace.home):
            try:
                yield self
            finally:
                pass_stop_on(context.instance, context.run.run_id)
                for attempt in self._attempts.values():
                    if attempt.published:
                        context.log.info(attempt.closing_line)
                self._attempts.clear()
