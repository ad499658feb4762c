"""`n2o init`, and `n2o schema`, which prints the schemas that an editor checks a draft against."""

import json
import shutil
from pathlib import Path
from typing import Any

import click

from n2o_pipeline.cli import display, options
from n2o_pipeline.core.errors import InputError

SCHEMA_FILE = ".plant.schema.json"


def _copy_samples(folder: Path) -> None:
    from n2o_pipeline.core.packaged import bundled_folder

    samples = bundled_folder("sample_inputs")
    if taken := [path.name for path in samples.iterdir() if (folder / path.name).exists()]:
        raise InputError(str(folder), f"already holds {taken[0]}", "Give a new folder.")
    shutil.copytree(samples, folder, dirs_exist_ok=True, copy_function=shutil.copyfile)
    display.say(f"Wrote four synthetic plants to {folder}. Next: n2o run {folder}")


@click.command()
@click.argument("folder", type=options.PATH)
@click.option("--methodology", metavar="NAME", help="The one to draft the keys of. A wrong name lists them.")
@click.option("--timezone", metavar="ZONE", help="The plant's time zone, as in Europe/Madrid.")
@click.option(
    "--line", metavar="NAME", help="The site's name for this line. Its files are then also sought beside FOLDER."
)
@click.option("--samples", is_flag=True, help="Write the four synthetic sample plants to FOLDER instead.")
def init(folder: Path, methodology: str | None, timezone: str | None, line: str | None, samples: bool) -> None:
    """Draft FOLDER/plant.yaml from exports and logs. FOLDER is one production line's folder inside your inputs."""
    if samples == bool(methodology):
        raise click.UsageError("Give --methodology for your own exports, or --samples.")
    if samples and line:
        raise click.UsageError("--line is for your own exports, and not for --samples.")
    if not methodology:
        _copy_samples(folder)
        return
    from n2o_pipeline.drafting.plant_yaml import draft

    target = folder / "plant.yaml"
    if not (folder.is_dir() or (line and folder.parent.is_dir() and not folder.exists())):
        remedy = "Give a folder that holds one line's files, or a new one beside the site's folders with --line."
        raise InputError(str(folder), "no such folder", remedy)
    if target.exists():
        raise InputError(str(folder), "it has a plant.yaml already", "Remove that to draft it anew.")
    drafted = draft(folder, methodology, timezone, line, SCHEMA_FILE)
    folder.mkdir(exist_ok=True)
    target.write_text(drafted.text, encoding="utf-8")
    (folder / SCHEMA_FILE).write_text(json.dumps(json_schema("plant"), indent=1), encoding="utf-8")
    for said in drafted.summary:
        display.say(said)
    parent = folder.resolve().parent if folder.name in ("", "..") else folder.parent
    display.say(f"Wrote {target}. Fill in its open values and check each line marked Confirm. Next: n2o check {parent}")


def json_schema(kind: str) -> dict[str, Any]:
    from n2o_pipeline.methodologies.installed import plant_model
    from n2o_pipeline.pipeline.outcome import result_schema
    from n2o_pipeline.plant.projects import Projects
    from n2o_pipeline.plant.records import schema_with_logs
    from n2o_pipeline.plant.regulations import Regulations

    if kind == "result":
        return result_schema()
    if kind == "plant":
        return schema_with_logs(plant_model())
    models: dict[str, Any] = {"regulations": Regulations, "projects": Projects}
    return models[kind].model_json_schema()


@click.command()
@click.argument("kind", type=click.Choice(["plant", "regulations", "projects", "result"]), default="plant")
def schema(kind: str) -> None:
    """Print the JSON Schema of plant.yaml, regulations.yaml or projects.yaml, or of what `n2o run --json` prints."""
    display.print_json(json_schema(kind))
