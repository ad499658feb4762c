import ast
import os
import re
import sqlite3
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from n2o_pipeline.methodologies.installed import plant_model
from n2o_pipeline.plant.projects import Projects
from n2o_pipeline.plant.records import load_with_records
from n2o_pipeline.plant.regulations import Regulations
from n2o_pipeline.plant.yaml_file import Section, load_model
from n2o_pipeline_tests.docs.generated_docs import NAVIGATION, PAGES, filled, pages_under
from n2o_pipeline_tests.support.catalogue import RULINGS
from n2o_pipeline_tests.support.commands import ROOT

TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
MANUAL = "\n".join(TEXTS.values())
MOST_WORDS = 39_000
MOST_WORDS_TO_READ_THROUGH = 9_500
FUNCTION = re.compile(r"`(\w+)\(\)`")
LEAST_PLANT = {
    "jurisdiction": "XA",
    "timezone": "UTC",
    "design_capacity_t_per_year": 1,
    "sources": [{"files": "a"}],
    "crediting_periods": [
        {"methodology": "ACM0019", "start": "2021-01-01", "end": "2021-12-31", "abatement": "secondary", "case": 2}
    ],
}


def blocks(language):
    return re.findall(rf"(?s)```{language}\n(.*?)```", MANUAL)


def test_the_generated_tables_are_current():
    assert [page.name for page, text in TEXTS.items() if filled(text) != text] == []


def test_every_page_is_in_the_navigation_and_every_picture_on_a_page():
    assert set((ROOT / "docs").rglob("*.md")) == set(PAGES[1:])
    assert [path.name for path in (ROOT / "docs/images").iterdir() if f"images/{path.name})" not in MANUAL] == []


def test_the_manual_stays_short():
    to_read = pages_under([part for part in NAVIGATION if set(part) & {"Tutorials", "Jobs", "Concepts"}])
    assert sum(len(TEXTS[page].split()) for page in to_read) < MOST_WORDS_TO_READ_THROUGH
    assert len(MANUAL.split()) < MOST_WORDS


def test_each_page_that_the_code_names_exists():
    sources = [path for kind in ("py", "yaml", "html", "jinja") for path in ROOT.glob(f"n2o_pipeline/**/*.{kind}")]
    code = "".join(path.read_text(encoding="utf-8") for path in [*sources, ROOT / "Makefile"])
    named = set(re.findall(r"docs/[\w/-]+\.md", code))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []


def test_every_ruling_is_stated_with_its_reason():
    assert [name for name, ruling in RULINGS.items() if ruling.reason not in MANUAL] == []


def test_each_function_and_test_that_the_manual_names_exists():
    code = "".join(path.read_text(encoding="utf-8") for path in ROOT.glob("n2o_pipeline*/**/*.py"))
    named = FUNCTION.findall(MANUAL) + re.findall(r"`(test_\w+)`", MANUAL)
    assert len(named) > 100
    # A key or a column may begin with "test_" too.
    named = [name for name in named if name not in ("test_status", "test_gas_share")]
    assert [name for name in named if f"def {name}(" not in code] == []


def functions_in(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    return {node.name for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)}


def test_each_function_on_the_calculation_s_pages_is_in_the_file_named_with_it():
    lines = [line for page in PAGES if page.parent.name == "methodologies" for line in TEXTS[page].splitlines()]
    with_functions = [line for line in lines if FUNCTION.search(line)]
    assert len(with_functions) > 60
    for line in with_functions:
        files = re.findall(r"`([\w/]+\.py)`", line)
        assert len(files) == 1, line
        assert set(FUNCTION.findall(line)) <= functions_in(ROOT / "n2o_pipeline" / files[0]), line


def test_links_lead_somewhere():
    for page, text in TEXTS.items():
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            path = (page.parent / target).resolve() if target else page
            assert path.exists(), (page.name, target)
            if anchor:
                assert anchor in anchors_of(TEXTS[path]), (page.name, anchor)


def anchors_of(text):
    headings = re.findall(r"^#+ (.+)$", text, re.M)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def keys_of(model):
    """With those of its subclasses."""
    keys = {field.alias or name for name, field in model.model_fields.items()}
    for subclass in model.__subclasses__():
        keys |= keys_of(subclass)
    return keys


def test_every_key_is_documented():
    assert [key for key in keys_of(Section) if not re.search(rf"[`{{ .]{key}[`:,}}\[]", MANUAL)] == []


def test_the_examples_are_valid():
    """Each is a part of plant.yaml, unless its first key shows it to be another file."""
    for text in blocks("yaml"):
        data = yaml.safe_load(text)
        if "regulations" in data:
            assert load_model(Regulations, text.encode(), "example").regulations
        elif "projects" in data:
            assert load_model(Projects, text.encode(), "example").projects
        else:
            content = yaml.safe_dump(LEAST_PLANT | data).encode()
            # A log's own keys are validated, and it is taken to have no rows.
            assert load_with_records(plant_model(), content, "example", read_log=lambda item: [])


@pytest.mark.slow
def test_the_built_site_can_be_searched_as_files_and_loads_nothing_from_the_network(tmp_path, page):
    pytest.importorskip("material", reason="`make docs` installs MkDocs")
    subprocess.run([sys.executable, "-m", "mkdocs", "build", "-q", "-d", tmp_path], cwd=ROOT, check=True)
    html = "".join(path.read_text(encoding="utf-8") for path in tmp_path.rglob("*.html"))
    assert re.findall(r"<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)=.(?:https?:)?//[^>]*>", html) == []

    page.goto((tmp_path / "reference/glossary.html").as_uri())
    page.get_by_placeholder("Search").press_sequentially("backfill")
    page.locator(".md-search-result a").first.click()
    page.wait_for_url("**/jobs/backfill.html*")
    assert page.outside == []


def run_in(folder, command):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, check=False)
    assert done.returncode == (2 if "# exit 2" in command[-1] else 0), (command, done.stderr)
    assert "Traceback" not in done.stderr, command
    return done.stdout


@pytest.mark.slow
@pytest.mark.release
def test_the_manual_s_commands_run(tmp_path):
    """In the order of reading. All but installing, and the servers, which have tests of their own.

    YAML whose first line names a file is saved as that. A block of text right below commands is their output.
    """
    for language, text, shown in re.findall(r"(?s)```(\w+)\n(.*?)```(?:\n\n```text\n(.*?)```)?", MANUAL):
        if file := re.match(r"# (\S+\.yaml)\n", text):
            (tmp_path / file[1]).write_text(text)
        elif language == "python":
            run_in(tmp_path, [sys.executable, "-c", text])
        elif language == "sql":
            assert len(sqlite3.connect(tmp_path / ".n2o/store.db").execute(text).fetchall()) == 6
        elif language == "sh":
            lines = [line for line in text.splitlines() if re.match(r"n2o (?!ui|view|worker)|mkdir|cp ", line)]
            printed = " ".join("".join(run_in(tmp_path, ["sh", "-c", line]) for line in lines).split())
            expected = [" ".join(line.split()) for line in shown.splitlines() if line.strip() != "..."]
            assert [line for line in expected if line not in printed] == [], lines
