"""What programs see of the samples: results, tables, figures, Dagster's names, SQL columns, flags and JSON fields.

`PYTHONPATH=. python path/to/surface.py HOME` prints it for the checkout that it is run in. HOME
is one in which that checkout ran its samples.
"""

import hashlib
import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import sqlalchemy as sa

from n2o_pipeline import api
from n2o_pipeline.cli.main import main
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support.archives import evidence_of
from n2o_pipeline_tests.support.commands import ROOT, n2o_json

SAMPLES = ROOT / "sample_inputs"
PLANTS = ("demo-am0034", "demo-am0051", "demo-acm0019", "demo-eu-ets")
WORDING_COLUMNS = ("reason", "condition")


def column_digest(column):
    """Numbers are summed, plainly and weighted by their row, so that another processor's last bits do not matter."""
    if column.dtype.kind not in "fiub":
        return hashlib.sha256(json.dumps(column.tolist()).encode()).hexdigest()[:16]
    numbers = column.astype(float).reset_index(drop=True)
    return [int(numbers.count()), float(numbers.sum()), float((numbers * numbers.index).sum())]


def tables_of(results):
    tables = {}
    for name in results.table_names:
        table = results.table(name)
        columns = [column for column in table.columns if column not in WORDING_COLUMNS]
        tables[name] = {column: column_digest(table[column]) for column in columns}
    return tables


def plant_surface(home, plant):
    publication = Store(Home.at(home)).publication(plant)
    result = dict(publication.outcome)
    findings = result.pop("findings")
    return {
        "result": result,
        "finding_fields": sorted({field for finding in findings for field in finding}),
        "tables": tables_of(api.load(plant, home)),
        "figures": {figure.id: figure.value for figure in publication.figures.values()},
    }


def dagster_surface(home):
    repository = api.dagster_definitions(SAMPLES, home).get_repository_def()
    graph = repository.asset_graph
    partitions = {}
    for key in graph.get_all_asset_keys():
        definition = graph.get(key).partitions_def
        partitions[key.to_user_string()] = definition.get_partition_keys() if definition else []
    return {
        "assets": dict(sorted(partitions.items())),
        "checks": sorted(f"{key.asset_key.to_user_string()}:{key.name}" for key in graph.asset_check_keys),
        "jobs": sorted(job.name for job in repository.get_all_jobs() if not job.name.startswith("__")),
        "schedules": sorted(schedule.name for schedule in repository.schedule_defs),
        "sensors": sorted(sensor.name for sensor in repository.sensor_defs),
    }


def sql_surface(home):
    inspector = sa.inspect(Store(Home.at(home)).database.engine)
    names = inspector.get_view_names() + inspector.get_table_names()
    return {name: [column["name"] for column in inspector.get_columns(name)] for name in names}


def command_surface():
    commands = {}
    for name, command in sorted(main.commands.items()):
        options = [parameter for parameter in command.params if isinstance(parameter, click.Option)]
        commands[name] = sorted(flag for option in options for flag in option.opts)
    return commands


def field_paths(value, path=""):
    """Each field once, however many items of a list have it and however deep in a tree it lies."""
    if isinstance(value, list):
        return {found for item in value for found in field_paths(item, path)}
    if not isinstance(value, dict):
        return {path}
    paths = set()
    for key, item in value.items():
        paths |= field_paths(item, path if key == "children" else f"{path}.{key}")
    return paths


def json_surface(home):
    """The fields that each command prints. It seals a copy of the home."""
    plant = "demo-acm0019"
    year = ("--from", "2024-01-01", "--to", "2024-12-31")
    with TemporaryDirectory() as temporary:
        folder = Path(temporary)
        in_copy = ("--home", shutil.copytree(home, folder / "home", ignore=shutil.ignore_patterns("dagster")))
        evidence = evidence_of(Store(Home.at(home)).publication(plant), folder / "evidence.zip")
        calls = {
            "seal": ("seal", plant, *year, *in_copy),
            "history": ("history", plant, *in_copy),
            "history of emissions": ("history", "demo-eu-ets", *in_copy),
            "status": ("status", "--plant", plant, *in_copy),
            "explain a year": ("explain", plant, 2024, *in_copy),
            "explain a period": ("explain", plant, *year, *in_copy),
            "explain an hour": ("explain", plant, "--hour", "2024-03-12 14:00", *in_copy),
            "verify": ("verify", evidence),
            "check": ("check", SAMPLES, "--plant", plant),
            "review": ("review", SAMPLES, plant),
            "what-if": ("what-if", SAMPLES, "--plant", plant, "--plant-yaml", SAMPLES / plant / "plant.yaml"),
            "estimate": ("estimate", "--production-t", 1, "--plant-type", "high", "--destruction", 0.9),
        }
        return {name: sorted(field_paths(n2o_json(*call))) for name, call in calls.items()}


def surface(home):
    return {
        "plants": {plant: plant_surface(home, plant) for plant in PLANTS},
        "dagster": dagster_surface(home),
        "sql": sql_surface(home),
        "commands": command_surface(),
        "json": json_surface(home),
        "api": sorted(api.__all__),
    }


if __name__ == "__main__":
    print(json.dumps(surface(sys.argv[1]), indent=1))
