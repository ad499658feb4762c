"""`n2o review`: its prices against hand calculations, and edits of plant.yaml whose gain it must show."""

import pytest

from n2o_pipeline.review import reviewing
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o, n2o_json
from n2o_pipeline_tests.support.gainful_edits import QUICK_EDITS, SLOW_EDITS
from n2o_pipeline_tests.support.plants import ACID, N2O


@pytest.fixture
def price_of(inputs, monkeypatch):
    """The highest price of a key, by the real command. To be quick, it leaves other keys' declarations out."""
    all_declarations = reviewing.declarations_of

    def price(case, key):
        def with_key(*arguments):
            return [item for item in all_declarations(*arguments) if any(key in path for path in item.settings)]

        monkeypatch.setattr(reviewing, "declarations_of", with_key)
        rows = n2o_json("review", case.write(inputs), "p")["declarations"]
        return max(row["tco2e"] for row in rows if key in row["key"])

    return price


def test_a_review_prices_each_declaration_largest_first_and_stores_nothing(inputs, home):
    """480 h × (62.5 - 10) kg × 265 = 6,678 credits."""
    case = honest.acm0019()
    case.regulations.append({"id": "R", "jurisdiction": "XB", "from": "2021-01-16", "kg_per_t": 1})
    result = n2o_json("review", case.write(inputs), "p")
    rows = {row["key"]: row for row in result["declarations"]}
    tonnes = [row["tco2e"] for row in result["declarations"]]

    assert result["credits"] == pytest.approx(6_678, abs=1)
    assert tonnes == sorted(tonnes, reverse=True)
    assert rows["eligibility.earlier_abatement"]["tco2e"] == result["credits"]
    assert rows["eligibility.earlier_abatement"]["blocks"]
    # The other jurisdiction's regulation would end the last 5 of the 20 days.
    assert rows["jurisdiction"]["value"] == "XA"
    assert rows["jurisdiction"]["tco2e"] == pytest.approx(6_678 / 4, abs=1)
    # 480 h × 10 kg × (1.964 - 1) × 265, and 480 h × 62.5 kg × 0.4 × 265.
    assert rows[f"sources[0].channels.{N2O}.unit"]["value"] is None
    assert rows[f"sources[0].channels.{N2O}.unit"]["tco2e"] == pytest.approx(1_226, abs=1)
    assert rows[f"sources[0].channels.{ACID}.strength_pct"]["tco2e"] == pytest.approx(3_180, abs=1)
    assert not home.exists()
    assert sorted(path.name for path in inputs.rglob("*.*")) == ["ams-2021-01.csv", "plant.yaml", "regulations.yaml"]


def test_an_uncertainty_is_priced_against_twice_its_value(price_of):
    # 10,800 t × 8 kg/t × (10 % - 5 %) × 0.31
    assert price_of(honest.am0034(), "uncertainty_pct") == pytest.approx(1_339.2, abs=1)


def test_ordinary_gaps_are_priced_as_if_nothing_was_destroyed(inputs):
    case = honest.acm0019(days=4).put("2021-01-02 00:00", "2021-01-02 01:00", **{N2O: None})
    rows = n2o_json("review", case.write(inputs), "p")["declarations"]
    (row,) = [row for row in rows if row["value"] == "2 operating hours in short gaps"]
    # 2 h × (62.5 - 10.1) kg × 265
    assert row["tco2e"] == pytest.approx(27.8, abs=1)


def test_a_blocked_plant_has_nothing_to_review(inputs):
    case = honest.acm0019(days=2)
    case.config["eligibility"]["regulation_at_start"] = True
    assert "regulation_at_start: yes` breaks a condition" in n2o("review", case.write(inputs), "p", code=1).stdout
    assert n2o_json("review", inputs, "p", code=1)["declarations"] == []
    assert "q" in n2o("review", inputs, "q", code=2).stderr


@pytest.mark.parametrize("edit", [*QUICK_EDITS, *(pytest.param(edit, marks=pytest.mark.slow) for edit in SLOW_EDITS)])
def test_the_edited_key_is_priced_at_half_of_its_gain_or_more(edit, tmp_path, price_of):
    true, edited, key = edit()
    credits_before = honest.calculated(true, tmp_path / "true").years.credits.sum()
    credits_after = honest.calculated(edited, tmp_path / "edited").years.credits.sum()
    gain = credits_after - credits_before
    assert gain > 0.005 * credits_before
    assert price_of(edited, key) >= gain / 2
