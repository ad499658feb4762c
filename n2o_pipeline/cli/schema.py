"""`n2o schema`."""

from typing import Any

import click

from n2o_pipeline.cli import display


def json_schema(kind: str) -> dict[str, Any]:
    from n2o_pipeline.methodologies.installed import plant_model
    from n2o_pipeline.pipeline.outcome import result_schema
    from n2o_pipeline.plant.projects import Projects
    from n2o_pipeline.plant.regulations import Regulations

    if kind == "result":
        return result_schema()
    models: dict[str, Any] = {"plant": plant_model(), "regulations": Regulations, "projects": Projects}
    return models[kind].model_json_schema()


@click.command()
@click.argument("kind", type=click.Choice(["plant", "regulations", "projects", "result"]), default="plant")
def schema(kind: str) -> None:
    """Print the JSON Schema of plant.yaml, regulations.yaml or projects.yaml, or of what `n2o run --json` prints."""
    display.print_json(json_schema(kind))
