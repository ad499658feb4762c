"""`n2o compare`. An hour has 25 t of acid, a baseline of 16.5625 tCO2e, and project emissions of 2.65 tCO2e."""

import io
import random

import openpyxl
import pytest
from pytest import approx

from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O
from n2o_pipeline_tests.support.site import site_of_home

FIGURES = ("production_t", "baseline_tco2e", "project_tco2e", "reductions_tco2e")
NASTY = "=1+1 <b>Valve</b>"


def plant():
    """From 1 January to 2 February."""
    return honest.acm0019(days=33).put("2021-01-02 03:00", **{N2O: 100, FLOW: 100_000})


@pytest.fixture(scope="module")
def two_versions(tmp_path_factory):
    """One reading is doubled, four hours are a bypass, and from February a regulation ends the credits."""
    folder = tmp_path_factory.mktemp("compare")
    case = plant()
    published(case.write(folder / "inputs"), folder / "home")
    case.put("2021-01-02 03:00", **{N2O: 200})
    case.event("abatement_off", "2021-01-10 00:00", "2021-01-10 04:00", reason=NASTY)
    case.regulate("2021-02-01", kg_per_t=2)
    published(case.write(folder / "inputs"), folder / "home")
    return folder / "home"


def test_each_change_is_a_cause_with_its_own_tonnes_and_days(two_versions):
    found = n2o_json("compare", "p", "--home", two_versions)
    reading, bypass, regulation = found["causes"]
    assert reading["cause"] == "ams-2021-01.csv, line 29 changed"
    assert "abatement_off" in bypass["cause"]
    assert "R1" in regulation["cause"]
    by_hand = [-2.65, -4 * 13.9125, -48 * 13.9125]
    assert [cause["reductions_tco2e"] for cause in found["causes"]] == approx(by_hand, abs=0.01)
    assert [(day["day"], day["causes"]) for day in found["days"]] == [
        ("2021-01-02", [0]),
        ("2021-01-10", [1]),
        ("2021-02-01", [2]),
        ("2021-02-02", [2]),
    ]
    assert [month["baseline_tco2e"] for month in found["months"]] == approx([-4 * 16.5625, -795])
    backwards = n2o_json("compare", "p", "--versions", 2, 1, "--home", two_versions)
    assert backwards["total"]["reductions_tco2e"] == approx(-sum(by_hand), abs=0.01)


def test_the_text_the_page_and_the_workbook_tell_the_same(two_versions, tmp_path):
    text = n2o("compare", "p", "--home", two_versions, "--out", tmp_path / "changes.xlsx").stdout
    assert text.startswith("p: version 2 has 10,292 credits, and version 1 has 11,018: -726.")
    assert "[tCO2e]" in text
    with site_of_home(two_versions) as site:
        address = site.links("/plants/p")["Changes since version 1"]
        assert "Version 2 has 10,292 credits, and version 1 has 11,018: -726." in site.text(address)
        assert "<b>Valve" not in site.html(address)
        assert site.status(f"{address}&with=9") == 404
        served = site.content(site.links(address)["Before and after, as a workbook"])
    for content in (served, (tmp_path / "changes.xlsx").read_bytes()):
        book = openpyxl.load_workbook(io.BytesIO(content))
        february = [cell.value for cell in book["Months"][3]]
        assert (february[0], february[4:6], february[6]) == ("2021-02", approx([795, 0]), "=F3-E3")
        assert {cell.data_type for cell in book["Causes"]["B"] if cell.value} == {"s"}


@pytest.mark.parametrize("seed", range(2))
def test_the_causes_of_any_changes_add_up_to_the_whole(inputs, home, seed):
    draw = random.Random(seed)
    case = honest.acm0019(days=4)
    first = published(case.write(inputs), home)
    for _ in range(3):
        day = f"2021-01-0{draw.randint(1, 4)}"
        case.put(f"{day} 0{draw.randint(0, 9)}:00", **{draw.choice([N2O, ACID]): draw.choice([None, 24])})
        case.event(draw.choice(["abatement_off", "shutdown"]), f"{day} 0{draw.randint(0, 4)}:00", f"{day} 07:00")
    case.regulate("2021-01-02", kg_per_t=draw.uniform(1, 2))
    second = published(case.write(inputs), home)
    found = n2o_json("compare", "p")
    credits = [version.tables["annual_results"].credits.sum() for version in (first, second)]
    assert sum(cause["credits"] for cause in found["causes"]) == credits[1] - credits[0] < 0
    assert not any("code" in cause["cause"] for cause in found["causes"])
    for name in FIGURES:
        assert sum(cause[name] for cause in found["causes"]) == approx(sum(day[name] for day in found["days"]))


def test_a_file_that_needs_its_new_mapping_is_one_cause_with_it(inputs, home):
    case = honest.acm0019(days=2)
    published(case.write(inputs), home)
    case.hours = case.level(N2O, 200).hours.rename(columns={N2O: "Stack"})
    case.config["sources"][0]["channels"] = {N2O: {"column": "Stack", "unit": "mg/Nm3"}}
    published(case.write(inputs), home)
    (cause,) = n2o_json("compare", "p")["causes"]
    assert cause["project_tco2e"] == approx(48 * 2.65)
    assert "sources[0].channels" in cause["cause"]
    assert "ams-2021-01.csv, lines 2–49 changed" in cause["cause"]


def with_file(home, folder, text, *flags, code=0):
    (folder / "own.csv").write_text(text)
    run = n2o if code else n2o_json
    return run("compare", "p", "--with", folder / "own.csv", "--home", home, *flags, code=code)


def test_a_site_s_months_differ_in_the_acid_the_factor_and_the_project_emissions(two_versions, tmp_path):
    """Our January has 18,600 t and 740 credited hours, one of them doubled. An empty cell is not zero."""
    text = "Month;Acid (t);Baseline (tCO2e);Project emissions (tCO2e)\n01/2021;18700;12400,5;1900\n02/2021;;1;1\n"
    found = with_file(two_versions, tmp_path, text)
    (month,) = found["months"]
    assert [month[name] for name in FIGURES] == approx([-100, -144.25, 63.65, -207.9], abs=0.1)
    by_acid_tco2e = -100 * 12_256.25 / 18_600
    by_hand = [by_acid_tco2e, -144.25 - by_acid_tco2e, -63.65]
    assert [cause["reductions_tco2e"] for cause in found["causes"]] == approx(by_hand, abs=0.1)
    assert "It leaves out 1 month from 2021-02, for which a cell of the file is empty." in found["remarks"]


@pytest.mark.parametrize(
    ("text", "flags", "difference_t"),
    [
        ("Date,Acid\n2021-01-09,600\n2021-01-10,590\n", (), 10),
        ("Time,Acid\n2021-01-10 05:00,25\n2021-01-10 06:00,27\n", (), -2),
        (
            "Tag,Line,Menge\n2021-01-10,A,1\n2021-01-10,B,610\n",
            ("--column", "date=Tag", "--column", "production_t=Menge", "--where", "Line=B"),
            -10,
        ),
    ],
)
def test_a_site_s_days_or_hours_are_compared_by_day(two_versions, tmp_path, text, flags, difference_t):
    (day,) = with_file(two_versions, tmp_path, text, *flags)["days"]
    assert (day["day"], day["production_t"]) == ("2021-01-10", difference_t)
    assert day["remark"] == "4 h without credits"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Date,Acid (kg)\n2021-01-09,600\n", "its unit is 'kg'"),
        ("Date,Acid\n2021-01-09,600\n2021-01-09,600\n", "line 3: 2021-01-09 stands twice"),
        ("Date,Acid,Production\n2021-01-09,600,600\n", "could each be production_t"),
        ("Date,Acid\n2021-01-09,lots\n", "line 2"),
        ("Date,Acid\n2019-01-09,600\n", "no figure of a time that the results have"),
        ("Tag,Menge\n2021-01-09,600\n", "--column"),
    ],
)
def test_a_table_that_cannot_be_read_says_why(two_versions, tmp_path, text, message):
    assert message in " ".join(with_file(two_versions, tmp_path, text, code=2).output.split())
