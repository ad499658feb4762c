"""Every key of the configuration is checked, priced, or unable to change a credit."""

import re
from dataclasses import replace
from typing import get_args, get_origin

import pytest
import yaml
from pydantic import BaseModel

from n2o_pipeline.core.channels import READABLE
from n2o_pipeline.core.packaged import packaged_yaml
from n2o_pipeline.methodologies.crediting.scenarios.documents import CHECKLIST
from n2o_pipeline.methodologies.installed import METHODOLOGIES, plant_model
from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs, parsed_plant
from n2o_pipeline.pipeline.pricing import Calculated
from n2o_pipeline.pipeline.results import figures_of, tables_of
from n2o_pipeline.plant.regulations import Regulations
from n2o_pipeline.review.reviewing import declarations_of, emission_declarations_of
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.emissions import balancing
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, NH3, TEMPERATURE

CLASSES = ("checked", "priced", "no_effect")


def key_classes():
    """By a key's path, its class. Each methodology has a keys.yaml for its own keys."""
    classes = {}
    for package in ("n2o_pipeline.review", *(f"{item.package}.scenarios" for item in METHODOLOGIES.values())):
        for name, paths in packaged_yaml(package, "keys.yaml").items():
            classes |= dict.fromkeys(paths, name)
    return classes


def models_in(annotation, path):
    """Each model inside a type, with the path that leads to it."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation, path
    inner_path = f"{path}.*" if get_origin(annotation) is dict else path
    for argument in get_args(annotation):
        yield from models_in(argument, inner_path)


def keys_of(model, prefix=""):
    for name, field in model.model_fields.items():
        path = prefix + (field.alias or name)
        inner_models = list(models_in(field.annotation, path))
        if not inner_models:
            yield path
        for inner_model, inner_path in inner_models:
            yield from keys_of(inner_model, f"{inner_path}.")


def test_every_key_has_a_class_and_every_classed_key_exists():
    keys = {*keys_of(plant_model()), *keys_of(Regulations)}
    classes = key_classes()
    assert "sources.channels.*.unit" in keys
    assert keys - set(classes) == set()
    assert set(classes) - keys == set()
    assert set(classes.values()) == set(CLASSES)


def declarations_with(case, folder, change_config):
    """The plant is calculated as it is. Its declarations are then listed with further keys, which reads no file."""
    inputs = load_inputs(case.write(folder), "p")
    results = Calculation(inputs).results().values()
    change_config(case)
    plant = parsed_plant(yaml.safe_dump(case.config).encode(), "p")
    now = Calculated(plant, inputs.regulations, tables_of(results), figures_of(results))
    if plant.emission_reports:
        return list(emission_declarations_of(now, METHODOLOGIES["EU_ETS"].reporting))
    return list(declarations_of(replace(inputs, plant=plant), now))


def paths_of(declarations):
    paths = set()
    for declaration in declarations:
        assert declaration.changes
        for path, value in declaration.settings.items():
            # The rows for what is left out stand for no key of a list's items.
            if not str(value).startswith(("no test", "no abatement_off", "nothing rejects")):
                paths.add(without_places(path))
    return paths


def without_places(path):
    parts = re.sub(r"\[.*?\]", "", path.removeprefix("regulations.yaml: ")).split(".")
    return ".".join("*" if part in READABLE else part for part in parts)


def with_every_source_key(case):
    time_keys = {
        "column": "t",
        "format": "day_first",
        "date_from": "sheet",
        "hour_columns": True,
        "row_order": "any",
        "repeated_hour": "first",
        "unreadable": "skip",
    }
    case.config["sources"][0].update(
        kind="readings",
        max_hold="2h",
        timezone="+01:00",
        timestamp=time_keys,
        tag_column="tag",
        shift_column="shift",
        day_starts="06:00",
        sheet="a",
        members="*.csv",
        decimal=",",
        missing_values=["-1"],
        marked_numbers="skip",
        repeated_stamps="last",
        channels={
            N2O: {
                "column": "value",
                "tag": "A",
                "status_column": "status",
                "valid_status": ["OK"],
                "test_status": ["CAL"],
            },
            ACID: {"totaliser": True, "strength_column": "strength"},
            "operating": {"off_values": ["STOP"]},
        },
    )
    case.config["supersedes"] = [{"file": "a.csv", "over": "b.csv"}]
    case.config["calibrations"] = [{"channel": NH3, "from": "2021-01-01", "slope": 1.1}]
    case.config["corrections"] = [
        {"channel": NH3, "start": "2021-01-01", "end": "2021-01-01", "slope": 2, "reason": "a"}
    ]
    certificates = [{"id": "C", "start": "2021-01-01", "end": "2021-12-31"}]
    meter = {"channel": ACID, "start": "2021-01-01", "accuracy_pct": 1, "certificates": certificates}
    case.config["instruments"] = [meter]
    case.config["tail_gas"] = {"flow": "mass", "molar_mass_kg_per_kmol": 28}
    case.event("shutdown", "2021-01-02", "2021-01-02")

    days = {"start": "2021-01-01", "end": "2021-12-31"}
    by_carbon = days | {"quantity": 1, "carbon_t_per_unit": 1}
    by_energy = days | {"quantity": 1, "ncv_gj_per_unit": 1, "co2_t_per_gj": 1}
    case.config["burner_pressure_kpa"] = 450
    case.period.update(
        case=1, existing_factors="option_1", gwp=300, monitoring_periods=[days], fuel_use=[by_carbon, by_energy]
    )


def with_every_campaign_key(case):
    case.campaign("B").update(composition_justification="a", representativeness_justification="b")
    documented = {"parameter": TEMPERATURE, "source": "literature", "reference": "a", "min": 800, "max": 900}
    case.config.update(permitted_ranges=[documented], normal_campaign_t=3_600)
    case.config["sources"][0].update(tag_column="tag", channels={ACID: {"strength_tag": "B"}})


def with_uncertainty_components(case):
    case.period.update(uncertainty_pct=None, uncertainty_components_pct={N2O: 4, FLOW: 3})


@pytest.fixture(scope="module")
def every_declaration(tmp_path_factory):
    signalled = honest.acm0019(days=4).regulate("2021-01-04", kg_per_t=1).regulate("2021-01-02", pollutant="NOx")
    signalled.hours["operating"] = 1
    plants = [
        (signalled, with_every_source_key),
        (honest.am0034(), with_every_campaign_key),
        (honest.am0034(), with_uncertainty_components),
        (honest.am0051(), lambda case: None),
        (balancing(unabated_mg_nm3=1_000, end="2021-01-04"), lambda case: None),
    ]
    return [item for case, keys in plants for item in declarations_with(case, tmp_path_factory.mktemp("keys"), keys)]


def test_every_declaration_has_a_document_or_is_on_the_checklist_and_is_told_in_plain_words(every_declaration):
    """Keys and channels have an underscore, a bracket or a backtick in them."""
    for declaration in every_declaration:
        assert declaration.document.startswith(("the ", "a ", "proof ", "original ")), declaration.settings
        if declaration.document not in CHECKLIST:
            names = [change.name for change in (*declaration.changes, *declaration.opposites)]
            for text in (declaration.document, declaration.claim, *names):
                assert text, declaration.settings
                assert not re.search(r"[_\[`]|None", text)


def test_the_parts_of_an_uncertainty_are_shown_as_declared_and_not_their_combination(every_declaration):
    key = "crediting_periods[0].uncertainty_components_pct"
    (declaration,) = [item for item in every_declaration if key in item.settings]
    assert declaration.settings[key] == f"{N2O}: 4, {FLOW}: 3"
    assert declaration.claim == "parts of 4, 3 %, which combine to 5 %"


def test_each_priced_key_gives_a_row_or_lies_in_an_item_that_does(every_declaration):
    paths = paths_of(every_declaration)

    def has_row(key):
        item = key.rpartition(".")[0].removesuffix(".*")
        return key in paths or item in paths

    priced = [key for key, name in key_classes().items() if name == "priced"]
    assert [key for key in priced if not has_row(key)] == []
