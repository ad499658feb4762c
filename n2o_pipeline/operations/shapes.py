"""What the code location needs to know of a plant, so that it loads without opening the store."""

import base64
import json
from dataclasses import asdict, dataclass, field
from pathlib import Path

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.files import written_whole
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.methodologies.base import PlantConfig
from n2o_pipeline.operations.workspace import Workspace
from n2o_pipeline.pipeline.configuration import LogHashes, archived_logs
from n2o_pipeline.pipeline.inputs import PlantInputs, configuration_in, parsed_plant
from n2o_pipeline.plant.folder import PLANT_FILE
from n2o_pipeline.store.archive import Archive
from n2o_pipeline.store.home import Home


@dataclass
class Shape:
    """A plant as Dagster's latest run of it found it."""

    plant_yaml_base64: str = ""
    """The last one that could be used. It keeps the plant's assets in the UI while plant.yaml is broken."""
    months: list[str] = field(default_factory=list)
    """The first and last with data. They may lie outside every period and campaign."""
    signature: str = ""
    """Of its inputs."""
    logs: LogHashes = field(default_factory=dict)
    """Those that went with that plant.yaml. The archive has them."""

    def keep_configuration(self, inputs: PlantInputs) -> None:
        self.plant_yaml_base64 = base64.b64encode(inputs.plant_yaml).decode()
        self.logs = inputs.logs.hashes


def _path(home: Home, plant_id: str) -> Path:
    # Dagster's history starts afresh in PostgreSQL, and so do these.
    name = hash_of(plant_id, bool(home.database_url))[:16]
    return home.dagster / "plants" / f"{name}.json"


def files_behind_shapes(workspace: Workspace) -> list[Path]:
    """While these are unchanged, so are the definitions. A changed log causes a run, which saves its plant's shape."""
    plant_files = [workspace.inputs / plant_id / PLANT_FILE for plant_id in workspace.folders_with_plant_file()]
    return [*plant_files, *sorted(_path(workspace.home, "").parent.glob("*.json"))]


def shape_of(home: Home, plant_id: str) -> Shape | None:
    """None if Dagster has never run the plant in this home."""
    try:
        return Shape(**json.loads(_path(home, plant_id).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def save_shape(home: Home, plant_id: str, shape: Shape) -> None:
    if shape != shape_of(home, plant_id):
        with written_whole(_path(home, plant_id)) as file:
            file.write(json.dumps(asdict(shape)).encode())


def configuration_of(workspace: Workspace, plant_id: str) -> PlantConfig:
    """That of plant.yaml and its logs, or the last usable one if any of them is broken."""
    try:
        return configuration_in(workspace.folder, plant_id)[0]
    except InputError:
        shape = shape_of(workspace.home, plant_id)
        if not shape or not shape.plant_yaml_base64:
            raise
        archive = Archive(workspace.home)
        find = archived_logs(shape.logs, lambda sha256, _name: archive.path(sha256))
        return parsed_plant(base64.b64decode(shape.plant_yaml_base64), plant_id, find)


def plants_not_loaded(workspace: Workspace, loaded_ids: set[str]) -> list[str]:
    """Says what to do about each folder that has no assets."""
    try:
        found = workspace.plants()
    except InputError as error:
        return [str(error)]
    remarks = [found.problem] if found.problem else []
    for plant_id in sorted(set(found.ids) - loaded_ids):
        try:
            configuration_of(workspace, plant_id)
        except InputError as error:
            remarks.append(str(error))
        else:
            remarks.append(f"{plant_id} is new. If it does not appear, reload the definitions under Deployment.")
    return remarks
