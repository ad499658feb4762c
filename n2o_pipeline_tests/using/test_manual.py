import os
import re
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.plant.regulations import Regulations
from n2o_pipeline.plant.yaml_file import Section, load_model
from n2o_pipeline_tests.support.catalogue import RULINGS
from n2o_pipeline_tests.support.commands import ROOT
from n2o_pipeline_tests.using.generated_docs import PAGES, filled

TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
MANUAL = "\n".join(TEXTS.values())


def blocks(language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", MANUAL)


def test_the_generated_tables_are_current_and_state_every_ruling():
    assert [page.name for page, text in TEXTS.items() if filled(text) != text] == []
    assert all(ruling.reason in MANUAL for ruling in RULINGS.values())


def test_each_function_and_test_that_the_manual_names_exists():
    code = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("n2o_pipeline*/**/*.py"))
    named = re.findall(r"`(\w+)\(\)`", MANUAL) + re.findall(r"`(test_\w+)`", MANUAL)
    assert len(named) > 100
    assert [name for name in named if f"def {name}(" not in code] == []


def test_links_lead_somewhere():
    for page, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page.name, target)
            assert not anchor or f"# {anchor.replace('-', ' ')}\n" in TEXTS[path].lower(), (page.name, anchor)


def test_every_key_is_documented_and_the_examples_are_valid():
    def keys(model):
        return {field.alias or name for name, field in model.model_fields.items()}.union(
            *map(keys, model.__subclasses__())
        )

    assert [key for key in keys(Section) if not re.search(rf"[`{{ .]{key}[`:,}}\[]", MANUAL)] == []
    for text in blocks("yaml"):
        data = yaml.safe_load(text)
        if "regulations" in data:
            assert load_model(Regulations, text.encode(), "example").regulations
        else:
            period = {"methodology": "ACM0019", "start": "2021-01-01", "end": "2021-12-31"}
            least = {
                "jurisdiction": "XA",
                "timezone": "UTC",
                "design_capacity_t_per_year": 1,
                "sources": [{"files": "a"}],
                "crediting_periods": [period | {"abatement": "secondary", "case": 2}],
            }
            assert load_model(plant_model(), yaml.safe_dump(least | data).encode(), "example")


@pytest.mark.slow
def test_the_manual_s_commands_run(tmp_path):
    """All but installing, and the servers, which have tests of their own."""
    (tmp_path / "draft.yaml").write_text(next(text for text in blocks("yaml") if text.startswith("# draft.yaml")))
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    lines = [
        line for text in blocks("sh") for line in text.splitlines() if re.match(r"n2o (?!ui|worker)|mkdir|cp ", line)
    ]
    for command in [
        *(["sh", "-c", line] for line in lines),
        *([sys.executable, "-c", text] for text in blocks("python")),
    ]:
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False)
        assert (done.returncode, "Traceback" in done.stderr) == (2 if "# exit 2" in command[-1] else 0, False), (
            command,
            done.stderr,
        )
    for query in blocks("sql"):
        assert len(sqlite3.connect(tmp_path / ".n2o/store.db").execute(query).fetchall()) == 6
