"""What programs see of the three samples: results, tables, figures, Dagster's keys, SQL columns and flags.

`python -m n2o_pipeline_tests.promises.surface HOME` prints it, for a home in which the samples were run.
"""

import hashlib
import json
import sys
from pathlib import Path

import click
import sqlalchemy as sa

from n2o_pipeline import api
from n2o_pipeline.cli.main import main
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store

SAMPLES = Path(__file__).parents[2] / "sample_inputs"
PLANTS = ("demo-am0034", "demo-am0051", "demo-acm0019")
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


def surface(home):
    return {
        "plants": {plant: plant_surface(home, plant) for plant in PLANTS},
        "dagster": dagster_surface(home),
        "sql": sql_surface(home),
        "commands": command_surface(),
        "api": sorted(api.__all__),
    }


if __name__ == "__main__":
    print(json.dumps(surface(sys.argv[1]), indent=1))
