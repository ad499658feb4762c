"""Reads a few small exports as one plant's, and shows the result in a form that is easy to compare."""

import math

import yaml

from n2o_pipeline.extracts.frames import frames_of
from n2o_pipeline.extracts.in_place import open_folder
from n2o_pipeline.extracts.plant_extracts import read_extracts

N2O = "n2o_mg_nm3"


def table(*rows, channel=N2O):
    return lines(f"timestamp,{channel}", *rows)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


CLEAN = table("2024-03-14 13:00,1200.5", "2024-03-14 13:30,1300.5", "2024-03-14 14:00,7")
CLEAN_HOURS = {"03-14 13": 1250.5, "03-14 14": 7}


def write_plant(inputs, files, timezone="UTC", supersedes=(), **source):
    """`files` is one file's content, or contents by name. Other keywords are the keys of the only source."""
    folder = inputs / "p" / "x"
    folder.mkdir(parents=True, exist_ok=True)
    contents = files if isinstance(files, dict) else {"a.csv": files}
    for name, content in contents.items():
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    sources = source.pop("sources", None) or [{"files": "x/*", **source}]
    config = {"timezone": timezone, "sources": sources, "supersedes": list(supersedes)}
    (inputs / "p" / "plant.yaml").write_text(yaml.safe_dump(config))
    return inputs


def read(inputs, files, timezone="UTC", supersedes=(), **source):
    write_plant(inputs, files, timezone, supersedes, **source)
    return frames_of(read_extracts(*open_folder(inputs, "p")))


def read_log(inputs, logs, plant_zone="UTC", **source):
    """`logs` is one production log's content, or contents by names that start with "log"."""
    files = logs if isinstance(logs, dict) else {"log.csv": logs}
    sources = [{"files": "x/a.csv"}, {"files": "x/log*", "kind": "production_log", **source}]
    return read(inputs, files | {"a.csv": CLEAN}, plant_zone, sources=sources)


def _or_none(value):
    return None if math.isnan(value) else value


def hours(frames, channel=N2O):
    """Means by the hour's start in UTC, with None for a missing one."""
    return {f"{hour:%m-%d %H}": _or_none(value) for hour, value in frames.means[channel].items()}


def measured(frames, channel=N2O):
    """As `hours`, without the missing ones."""
    return {hour: value for hour, value in hours(frames, channel).items() if value is not None}


def days(frames, column="hno3_t"):
    """A production log's figures by month and day, with None for a missing one."""
    log = frames.production_log
    return {date[5:]: _or_none(value) for date, value in zip(log.date, log[column], strict=True)}


def found(frames):
    return {finding.code for finding in frames.findings}
