"""`n2o schema`."""

from typing import Any

import click

from n2o_pipeline.cli import display


def json_schema(kind: str) -> dict[str, Any]:
    from n2o_pipeline.plant.model import CreditedPlant
    from n2o_pipeline.plant.regulations import Regulations

    return (CreditedPlant if kind == "plant" else Regulations).model_json_schema()


@click.command()
@click.argument("kind", type=click.Choice(["plant", "regulations"]), default="plant")
def schema(kind: str) -> None:
    """Print the JSON Schema of plant.yaml or regulations.yaml, for an editor."""
    display.print_json(json_schema(kind))
