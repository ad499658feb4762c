"""From a plant to its figures, hours and raw lines."""

import hashlib
import html
import io
import re
from urllib.parse import quote

import openpyxl
import pytest

from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, NH3, TEMPERATURE, acm0019, am0034
from n2o_pipeline_tests.support.site import site_of_home

NASTY = "=1+1 <img src=x onerror=alert(1)>"
BASELINE = "/plants/p/figures/" + quote("AM0034 from 2012-01-05/baseline B")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """In version 2, four baseline hours are out of range, and the analyser has a calibration and a correction."""
    folder = tmp_path_factory.mktemp("trail")
    case = am0034()
    published(case.write(folder / "inputs"), folder / "home")
    case.put("2012-01-03 04:00", "2012-01-03 05:00", **{TEMPERATURE: 950})
    case.put("2012-01-03 06:00", **{NH3: None})
    case.put("2012-01-03 07:00", **{TEMPERATURE: 800, NH3: 9_000})
    case.config["name"] = NASTY
    case.config["campaigns"][1]["representativeness_justification"] = "Made up for the test"
    case.config["calibrations"] = [{"channel": N2O, "from": "2012-01-07", "slope": 2, "intercept": -5}]
    correction = {"channel": N2O, "start": "2012-01-07", "end": "2012-01-07", "slope": 1.5, "reason": NASTY}
    case.config["corrections"] = [correction]
    case.event("ams_fault", "2012-01-08 00:00", "2012-01-08 04:00", reason=NASTY)
    published(case.write(folder / "inputs"), folder / "home")
    return folder


@pytest.fixture(scope="module")
def site(folder):
    with site_of_home(folder / "home") as site:
        yield site


def test_a_year_leads_to_its_equation_and_its_lines_in_the_same_version(site):
    assert "4,910 credits" in site.text("/plants/p?version=1")
    assert "The latest is version 2" in site.text("/plants/p?version=1")
    year = site.links(site.links("/plants/p?version=1")["2012"])
    assert "credits = max(0, floor(ER_y)) = max(0, floor(4910.4))" in site.text(year["4,910"])
    assert year["ams-2012-01.csv"] == "/plants/p/files/ams-2012-01.csv?version=1&lines=2-193"
    assert site.marked_lines(year["ams-2012-01.csv"])[:2] == [2, 3]


def test_an_hour_goes_from_its_line_to_its_share_of_the_credits(site):
    """25 t at 7.6 and at 1 kg/t, with a GWP of 310."""
    hour = "/plants/p/hours/2012-01-05T00:00?version=1"
    assert site.marked_lines(hour) == [98]
    text = site.text(hour)
    assert "51.150 tCO2e is this hour's share" in text
    assert "EF_BL × production / 1000 = 7.6 × 25 / 1000 EF_BL: Baseline factor for this campaign" in text
    assert "= (0.19 - 0.025) × 310" in text


def test_each_stage_has_its_arithmetic_on_the_page_and_in_the_terminal(site, folder):
    page = site.text("/plants/p/hours/2012-01-07T00:00")
    hours = ("--hour", "2012-01-07 00:00", "--hour", "2012-01-08 01:00", "--home", folder / "home")
    terminal = n2o("explain", "p", *hours).stdout
    for text in (page, terminal):
        assert "2 × 252.5 - 5, by the calibration of 7 January 2012" in text
        assert f"1.5 × 500, for this reason: {NASTY}" in text
        assert "750 mg/Nm3" in text
    assert "Not measured, since a declared fault covers the hour" in terminal
    assert "BE = " not in terminal
    assert "BE = " in n2o("explain", "p", *hours, "--depth", 1).stdout
    first, second = n2o_json("explain", "p", *hours)["children"]
    assert [stage["value"] for stage in first["hour"]["channels"][0]["stages"]] == [252.5, 500, 750, 750]
    assert second["children"][-1]["ledger"]["substituted"]


def test_a_baseline_s_hours_add_up_by_reason_and_by_parameter(site):
    """The mean of the concentration itself lists only the 44 hours in range."""
    text = site.text(f"{BASELINE}/NCSG_BC")
    assert "Of 48 hours, 44 are used and 4 are left out." in text
    parts = "Oxidation temperature above 890 °C 2 Ammonia to the burner not measured 1 Several parameters at once 1"
    assert f"Left out: not in range 4 {parts} All hours 48" in text
    assert "Ammonia to the burner [kg/h] no limit 7,000" in site.text(f"{BASELINE}/EF_BL")

    too_hot = site.links(f"{BASELINE}/NCSG_BC")["Oxidation temperature above 890 °C"]
    links = site.links(too_hot)
    assert [text for text in links if text.startswith("2012-")] == ["2012-01-03 04:00", "2012-01-03 05:00"]
    assert site.html(too_hot).count("<mark>950</mark>") == 2
    assert site.marked_lines(links["ams-2012-01.csv, lines 54–55"]) == [54, 55]
    (chart,) = re.findall(r'<img class="chart" src="([^"]+)"', site.html(too_hot))
    assert site.content(html.unescape(chart)).startswith(b"\x89PNG")


def test_a_sample_is_drawn_as_the_manual_says_and_downloads_as_one_sheet(site):
    first_s = 1_325_721_600  # 5 January 2012, when the 96 credited hours begin
    ranked = sorted(range(96), key=lambda n: hashlib.sha256(f"abc {first_s + 3_600 * n}".encode()).digest())
    expected = [f"2012-01-0{5 + n // 24}T{n % 24:02}:00:00+00:00" for n in sorted(ranked[:3])]
    sheet = site.links("/plants/p/sample?version=1&size=3&seed=abc")["Download them as one sheet"]
    _, titles, *rows = openpyxl.load_workbook(io.BytesIO(site.content(sheet))).active.values
    assert [row[0] for row in rows] == expected
    assert [row[titles.index("Share of the credits [tCO2e]")] for row in rows] == pytest.approx([51.15] * 3)
    assert rows[0][1] == f"ams-2012-01.csv, lines {98 + min(ranked[:3])}"

    assert "2 chosen hours" in site.text("/plants/p/sample?hours=2012-01-05+10:00,2012-01-03T04:00")
    assert site.status("/plants/p/sample?hours=yesterday") == 400


def test_a_user_s_text_stays_text(site):
    for address in ("", "/hours/2012-01-07T00:00", "/hours/2012-01-08T01:00", "/files/plant.yaml"):
        assert "<img src=x" not in site.html(f"/plants/p{address}")
        assert NASTY in site.text(f"/plants/p{address}")
    assert "<img" not in site.html(f"/plants/p/sample?size=1&seed={quote(NASTY)}")


@pytest.mark.parametrize(
    "address",
    [
        "/plants/q",
        "/plants/%00",
        "/plants/p?version=3",
        "/plants/p?version=0123456789ab",
        "/plants/p?version=%C2%B2",
        "/plants/p?home=another",
        "/plants/p/years/2013",
        "/plants/p/hours/2012-01-09T00:00",
        "/plants/p/hours/2012-01-05T00:30",
        "/plants/p/hours/0001-01-01T00:00",
        "/plants/p/hours?warning=99",
        "/plants/p/hours?year=99999&rule=x",
        "/plants/p/hours?figure=CL_normal&group=9",
        "/plants/p/figures/none",
        "/plants/p/figures?step=none",
        "/plants/p/files/../../store.db",
        "/plants/p/files/~/p/ams-2012-01.csv",
        "/plants/p/files/ams-2012-01.csv!x",
        "/plants/p/files/ams-2012-01.csv?lines=194",
        "/plants/p/files/ams-2012-01.csv?lines=9-3",
        "/plants/p/reports/v1/store.db",
        "/static/../app.py",
    ],
)
def test_a_wrong_address_gets_a_plain_404(site, address):
    assert site.status(address) == 404


@pytest.mark.slow
def test_a_served_report_links_to_the_pages_and_nothing_is_written_in_the_home(site, folder):
    def files():
        return {path for path in (folder / "home").rglob("*") if not path.name.startswith("store.db")}

    before = files()
    links = site.links(site.links("/plants/p?version=1")["Report"])
    assert links["EF_p"].endswith("/EF_p?version=1")
    assert site.status(links["ams-2012-01.csv"]) == 200
    assert "lines=50-97" in site.html("/plants/p/reports/v1/report.html")
    assert "The plant earns 4,910 credits" in site.text("/plants/p/review?version=1")
    assert files() == before


def test_each_of_the_hours_that_the_clocks_repeat_has_an_address(inputs, home):
    case = acm0019("2021-10-31", days=1)
    case.config["timezone"] = "Europe/Berlin"
    case.config["sources"][0]["timezone"] = "UTC"
    published(case.write(inputs), home)
    with site_of_home(home) as site:
        second = site.links("/plants/p/hours/2021-10-31T02:00")["The hour after ›"]
        assert second == "/plants/p/hours/2021-10-31T02:00+01:00?version=1"
        assert site.marked_lines(site.links(second)["‹ The hour before"]) == [2]
        assert site.marked_lines(second) == [3]
        assert "This is the second." in site.text(second)
