"""Finds as many problems in an input folder as can be found in one pass. Nothing is stored."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from n2o_pipeline.core.clock import zone_named
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.core.findings import FindingJson
from n2o_pipeline.extracts.cache import ReadCache
from n2o_pipeline.extracts.drivers.source_reader import SourceReader
from n2o_pipeline.extracts.layout.header import HeaderError
from n2o_pipeline.extracts.plant_extracts import reader_of
from n2o_pipeline.extracts.raw_file import RawFile
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import configuration_in, hashed_in_place, load_inputs, regulations_without_plant
from n2o_pipeline.pipeline.outcome import findings_json
from n2o_pipeline.plant.folder import PLANT_FILE, InputFolder, in_input_folder
from n2o_pipeline.plant.model import Plant
from n2o_pipeline.plant.projects import load_projects
from n2o_pipeline.plant.sources import Source
from n2o_pipeline.plant.yaml_file import plain_data, valid_items


@dataclass
class Checked:
    problems: list[dict[str, str]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    plants: dict[str, list[FindingJson]] = field(default_factory=dict)
    """The findings of each plant that could be calculated."""


def _usable_sources(content: bytes) -> tuple[str, list[Source]]:
    """Those that are sound by themselves, so that their files are checked despite a mistake elsewhere."""
    data = plain_data(content, PLANT_FILE)
    data = data if isinstance(data, dict) else {}
    zone = str(data.get("timezone"))
    try:
        zone_named(zone)
    except ValueError:
        zone = "UTC"
    return zone, list(valid_items(Plant, "sources", data).values())


def _file_errors(reader: SourceReader, file: RawFile) -> Iterator[InputError]:
    try:
        reader.check(file)
    except InputError as error:
        yield error
        if isinstance(error, HeaderError) and len(reader.source.channels) > 1:
            # Reading stops at the first column that is missing, so each channel is tried by itself.
            for name, mapping in reader.source.channels.items():
                alone = reader.source.model_copy(update={"channels": {name: mapping}})
                for found in _file_errors(replace(reader, source=alone), file):
                    if isinstance(found, HeaderError):
                        yield found


def _source_errors(
    folder: InputFolder, plant_id: str, source: Source, zone: str, cache: ReadCache
) -> Iterator[InputError]:
    files = [hashed_in_place(RawFile(*item)) for item in folder.files(plant_id, source.files).items()]
    reader = reader_of(source, files, zone, cache)
    for file in files:
        yield from _file_errors(reader, file)


def _plant_errors(folder: InputFolder, plant_id: str, cache: ReadCache) -> Iterator[InputError]:
    try:
        configuration_in(folder, plant_id)
    except InputError as error:
        yield error
    try:
        zone, sources = _usable_sources(folder.plant_yaml(plant_id))
    except InputError:
        return
    for source in sources:
        try:
            for found in _source_errors(folder, plant_id, source, zone, cache):
                yield InputError(in_input_folder(plant_id, found.where), found.problem, found.remedy)
        except InputError as error:
            yield error


def _findings(inputs: Path, plant_id: str, cache: ReadCache) -> list[FindingJson]:
    calculation = Calculation(load_inputs(inputs, plant_id, cache=cache))
    # Each step is asked for, so that one blocked branch hides nothing in another.
    findings = [item for name in calculation.steps for item in calculation.result(name).findings]
    return findings_json(findings, calculation.inputs)


def check(inputs: Path, chosen: tuple[str, ...]) -> Checked:
    folder = InputFolder(inputs)
    plant_ids = folder.plant_ids(chosen)
    checked = Checked()
    errors = []
    try:
        checked.notes = regulations_without_plant(folder)
    except InputError as error:
        errors.append(error)
    regulations_are_sound = not errors
    try:
        load_projects(inputs)
    except InputError as error:
        errors.append(error)
    with TemporaryDirectory(prefix="n2o-check-") as temporary:
        for plant_id in plant_ids:
            cache = ReadCache(Path(temporary), plant_id)
            plant_errors = list(_plant_errors(folder, plant_id, cache))
            errors += plant_errors
            if regulations_are_sound and not plant_errors:
                checked.plants[plant_id] = _findings(inputs, plant_id, cache)
    parts = [part for error in errors for part in error.parts or [error]]
    for where, problem, remedy in dict.fromkeys((part.where, part.problem, part.remedy) for part in parts):
        checked.problems.append({"where": where, "problem": problem, "remedy": remedy})
    return checked
