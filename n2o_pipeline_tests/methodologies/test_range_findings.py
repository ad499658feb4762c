"""What is said of the history, the gauzes and the documents behind the permitted ranges."""

import pytest

from n2o_pipeline.methodologies.crediting.ranges import warn_of_ranges
from n2o_pipeline_tests.support.plants import BURNER, NH3, TEMPERATURE
from n2o_pipeline_tests.support.timelines import at, parts_of, plant_with, running, stamp, step_inputs
from n2o_pipeline_tests.support.variants import documented

HISTORY = {f"H{number + 1}": (10 * number, 10 * number + 10) for number in range(5)}
LATER = {"B": (50, 60), "P1": (60, 200), "P2": (200, None)}
DESIGN = {name: {"max": 2 * value} for name, value in BURNER.items()}


def findings_of(campaigns=HISTORY | LATER, gauzes=None, hourly=None, **keys):
    """By code. `gauzes` has further keys by campaign. The data run from hour 0 to hour 300."""
    period = {"methodology": "AM0034", "start": stamp(60), "end": stamp(300), "uncertainty_pct": 5}
    plant = plant_with(campaigns, **{"crediting_periods": [period], "design_specification": DESIGN} | keys)
    changed = [item.model_copy(update=(gauzes or {}).get(item.id)) for item in plant.campaigns]
    plant = plant.model_copy(update={"campaigns": tuple(changed)})
    given = step_inputs(plant, running(300) if hourly is None else hourly)
    warn_of_ranges({"AM0034": parts_of(plant)["AM0034"].ranges}, given)
    findings = {}
    for finding in given.trace.findings:
        findings.setdefault(finding.code, []).append(finding)
    return findings


def seconds(first, end):
    return [(at(first).timestamp(), at(end).timestamp())]


def test_five_delivered_campaigns_with_their_gauzes_and_a_design_raise_nothing():
    assert findings_of() == {}


def test_four_historical_campaigns_are_a_short_history():
    campaigns = HISTORY | LATER
    del campaigns["H1"]
    assert list(findings_of(campaigns)) == ["short_history"]


@pytest.mark.parametrize(("abnormal", "codes"), [([], ["history_incomplete"]), (["H1"], [])])
def test_a_historical_campaign_must_be_wholly_delivered_unless_it_is_abnormal(abnormal, codes):
    assert list(findings_of(hourly=running(300, first=1), abnormal=abnormal)) == codes


def test_a_supplier_that_normal_history_did_not_have_is_recorded_whatever_its_case():
    """The finding of an open campaign ends with the data."""
    suppliers = {"H1": "Other", "H2": "First", "P1": "FIRST", "P2": "Other"}
    gauzes = {name: {"gauze_supplier": supplier} for name, supplier in suppliers.items()}
    (finding,) = findings_of(gauzes=gauzes, abnormal=["H1"])["gauze_supplier_changed"]
    assert "P2" in finding.message
    assert list(finding.intervals) == seconds(200, 300)


def test_a_campaign_with_no_gauze_composition_warns_over_all_of_its_dates():
    findings = findings_of(gauzes={"P1": {"gauze_composition": None}}, hourly=running(100))
    (finding,) = findings["gauze_undeclared"]
    assert "for P1." in finding.message
    assert list(finding.intervals) == seconds(60, 200)


def test_only_the_document_that_is_used_warns():
    ranges = [documented(TEMPERATURE, "literature", 880, 900), documented(NH3, "literature", None, 8_000)]
    findings = findings_of(hourly=running(300).assign(**{TEMPERATURE: float("nan")}), permitted_ranges=ranges)
    (used,) = findings["documented_range"]
    (unused,) = findings["documented_range_unused"]
    assert TEMPERATURE in used.message
    assert NH3 in unused.message


def test_the_parameters_with_no_design_limits_are_named():
    design = {name: limits for name, limits in DESIGN.items() if name != NH3}
    (finding,) = findings_of(design_specification=design)["design_undeclared"]
    assert f"for {NH3}." in finding.message


def test_a_plant_with_no_historical_campaign_needs_documented_ranges():
    with pytest.raises(ValueError, match="needs a campaign with `role: historical`"):
        findings_of(LATER)
    assert "documented_range" in findings_of(LATER, permitted_ranges=[documented(NH3, "literature", None, 8_000)])
