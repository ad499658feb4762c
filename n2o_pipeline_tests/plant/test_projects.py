"""projects.yaml is read as people write it, and each mistake is named with its line."""

from datetime import date

import pytest

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.plant.projects import load_projects

NORTH = "projects:\n  - id: north\n    title: North works\n    plants: [line-1]\n"


@pytest.fixture
def inputs(tmp_path):
    for plant_id in ("line-1", "line-2"):
        (tmp_path / plant_id).mkdir()
        (tmp_path / plant_id / "plant.yaml").touch()
    return tmp_path


def loaded(inputs, text):
    (inputs / "projects.yaml").write_text(text, encoding="utf-8")
    return load_projects(inputs)


def test_a_folder_without_the_file_has_no_projects(inputs):
    assert load_projects(inputs).projects == ()


def test_values_mean_what_they_say(inputs):
    more = (
        "    reference_number: 0042\n    host: NO\n    participants: One, Two & Co\n    registration_date: 2011-3-1\n"
    )
    projects = loaded(inputs, NORTH + more)
    project = projects.named("north")
    assert project.reference_number == "0042"
    assert project.host == "NO"
    assert project.participants == ("One, Two & Co",)
    assert project.registration_date == date(2011, 3, 1)
    assert project.plants == ("line-1",)


def test_no_deviations_differs_from_saying_nothing(inputs):
    assert loaded(inputs, NORTH + "    deviations: []\n").named("north").deviations == ()
    assert loaded(inputs, NORTH + "    deviations:\n").named("north").deviations is None


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("  - {id: south, title: S, plants: [line-1]}", "line 5, projects[1].plants[0]: the line 'line-1' is already"),
        ("  - {id: south, title: S, plants: [line-2, line-2]}", "plants[1]: the line 'line-2' is already"),
        ("  - {id: north, title: S, plants: [line-2]}", "line 5, projects[1].id: the id 'north' is used twice"),
        ("  - {id: south, title: S, plants: [line2]}", "there is no plant 'line2'. Did you mean 'line-2'?"),
        ("  - {id: south, title: S, plants: []}", "line 5, projects[1].plants: give at least 1"),
        ("  - {id: south, plants: [line-2]}", "line 5, projects[1]: the key 'title' is missing"),
        ("    participant: One", "line 5, projects[0].participant: unknown key. Did you mean 'participants'?"),
        ("    registration_date: 01.03.2011", "is not a date"),
        ("    registration_date: 2011-03-01 10:00", "give a day without a time"),
        ("    estimate_tco2e_per_year: 245.300", "'245.300' is ambiguous"),
        ("    estimate_tco2e_per_year: 1\n    estimate_tco2e_by_vintage: {2012: 1}", "not both"),
        ("    deviations: [{start: 2012-02-01, end: 2012-01-01, description: D}]", "must not come before"),
        ("    reports: [{start: 2012-01-01, end: 2012-02-01}, {start: 2012-1-1, end: 2012-2-1}]", "listed twice"),
    ],
)
def test_a_mistake_is_named(inputs, more, message):
    with pytest.raises(InputError) as refusal:
        loaded(inputs, NORTH + more)
    assert str(refusal.value).startswith("projects.yaml, line ")
    assert message in str(refusal.value)


def test_all_mistakes_are_named_at_once(inputs):
    with pytest.raises(InputError) as refusal:
        loaded(inputs, NORTH + "  - {id: south, title: S, plants: [line-1, line-3]}\n  - {id: west, plants: line-2}")
    assert len(refusal.value.parts) == 3


@pytest.mark.parametrize("name", ["projects.yml", "project.yaml", "projects.yaml.txt"])
def test_a_misnamed_file_is_not_overlooked(inputs, name):
    (inputs / name).write_text(NORTH, encoding="utf-8")
    with pytest.raises(InputError, match=r"Rename it to projects\.yaml"):
        load_projects(inputs)
