import json
import sys
from pathlib import Path

from click.testing import CliRunner

from n2o_pipeline.cli.main import main
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.store.home import Home

N2O_COMMAND = str(Path(sys.executable).with_name("n2o"))
DAGSTER_COMMAND = str(Path(sys.executable).with_name("dagster"))
ROOT = Path(__file__).parents[2]


def n2o(*arguments, code=0):
    """In this process. A traceback fails the test."""
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == code, result.output
    return result


def n2o_json(*arguments, code=0):
    return json.loads(n2o(*arguments, "--json", code=code).stdout)


def published(inputs, home, plant="p"):
    """Publishes a sound plant as the last asset does, without the seconds that Dagster takes."""
    with PlantRun(Workspace(inputs, Home.at(home)), plant).publishing() as publication:
        return publication
