"""The resource through which the assets reach the input folder and the home."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Self

import dagster as dg
from pydantic import Field

from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.orchestration.quick_writes import quick_writes
from n2o_pipeline.orchestration.run_locks import sign_of_life
from n2o_pipeline.store.home import Home

WORKSPACE = "n2o_workspace"


class WorkspaceResource(dg.ConfigurableResource):
    """Where n2o-pipeline reads a plant's files, and where it keeps its results."""

    inputs: str = Field(description="The input folder, with one folder for each plant.")
    home: str = Field(description="The folder that holds the store, the archive and the reports.")

    @classmethod
    def of(cls, workspace: Workspace) -> Self:
        return cls(inputs=str(workspace.inputs.resolve()), home=str(workspace.home.path))

    def workspace(self) -> Workspace:
        return Workspace(Path(self.inputs).resolve(), Home.at(self.home))

    @contextmanager
    def yield_for_execution(self, context: dg.InitResourceContext) -> Iterator[Self]:
        if not context.run:
            yield self
            return
        workspace = self.workspace()
        workspace.home.prepare(workspace.inputs)
        with sign_of_life(workspace.home, context.run.run_id), quick_writes(workspace.home):
            yield self
