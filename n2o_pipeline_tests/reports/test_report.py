import json
import re
import zipfile
from datetime import date
from types import SimpleNamespace

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from n2o_pipeline.evidence.period import Period
from n2o_pipeline.methodologies.crediting import catalogue
from n2o_pipeline.methodologies.crediting.equations import credits_of_part
from n2o_pipeline.pages.metadata import markdown
from n2o_pipeline.reports.html.page import report_html
from n2o_pipeline_tests.support import honest
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import N2O, TEMPERATURE, am0034, am0051
from n2o_pipeline_tests.support.variants import short_second_campaign

NASTY = "=1+1<img src=x onerror=document.title=1>|[a](http://example.invalid)"


def share_of_credits(balance, first, last):
    return credits_of_part(balance[: first + 1].max(), balance[last:].min(), credits_of_year=10**9)


@settings(max_examples=500)
@given(st.lists(st.floats(-50, 100), min_size=3, max_size=12), st.floats(0, 60), st.data())
def test_adjacent_periods_never_add_up_to_more_than_their_whole(net, deficit, data):
    balance = np.r_[0, np.cumsum(net)] - deficit
    start, middle, end = sorted(data.draw(st.lists(st.integers(0, len(net)), min_size=3, max_size=3, unique=True)))
    whole = share_of_credits(balance, start, end)
    assert share_of_credits(balance, start, middle) + share_of_credits(balance, middle, end) <= whole
    assert whole <= max(sum(net[start:end]), 0) + 1e-9
    assert share_of_credits(balance, 0, len(net)) == max(int(balance[-1]), 0)


@pytest.mark.slow
def test_the_report_works_offline_and_leads_from_its_credits_to_lines(inputs, home, tmp_path, page):
    published(short_second_campaign().write(inputs), home)
    n2o("report", "p", "--out", tmp_path, "--from", "2012-01-07", "--to", "2012-01-08")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text("#credits") == "1,086"  # 0.6 × (6.84 - 1) × 310
    assert "At stake" in page.inner_text("#warnings")
    assert "pandas" in page.inner_text("#environment")

    page.click("#credits a")
    for symbol in ("credits_part", "B_after", "ER_part", "BE_part"):
        page.locator(":target").get_by_role("link", name=symbol, exact=True).click()
    page.locator(":target").get_by_role("link", name="48 h used").click()
    # The first hour is in line 2, so the seventh day starts in line 2 + 6 × 24.
    assert "ams-2012-01.csv, lines 146–193" in page.inner_text(":target")
    page.click(":target a")
    assert re.search(r"ams-2012-01.csv\s+[0-9a-f]{64}", page.inner_text(":target"))

    targets = page.evaluate("[...document.links].map(link => link.getAttribute('href'))")
    anchors = page.evaluate("[...document.querySelectorAll('[id]')].map(element => '#' + element.id)")
    assert set(targets) - set(anchors) == {"calculation.xlsx", "evidence.zip"}
    assert page.locator("#campaign_factors a").count() == page.locator("#campaign_factors td.n").count()
    # P1's own factor, its moving average and EF_p are all 1.
    page.locator("#campaign_factors a").nth(3).click()
    assert page.inner_text(":target").startswith("EF_ma")
    assert page.evaluate("[...document.images].filter(image => image.naturalWidth > 0).length") == 4
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.outside == []


def text_of(html):
    return " ".join(re.sub(r"<[^>]*>", " ", html).split())


def test_a_report_has_the_warnings_of_its_own_days_with_their_tonnes_and_answers(inputs, home):
    """A day earns 24 × (62.5 - 10.2) kg × 265 = 332.6 credits, which are lost if nothing was destroyed in it."""
    case = honest.acm0019(days=40).put("2021-01-02", "2021-01-02", **{N2O: None})
    case.config["answers"] = {"much_substituted": "The analyser was away for repair."}
    publication = published(case.write(inputs), home)
    january = text_of(report_html(publication, Period(date(2021, 1, 1), date(2021, 1, 31)), ""))
    assert "Warnings: 1 , of which 0 open" in january
    assert re.search("2 January 2021 .* The plant answers: The analyser was away for repair. 33[23] credits", january)
    february = text_of(report_html(publication, Period(date(2021, 2, 1), date(2021, 2, 9)), ""))
    assert "No warning bears on this period." in february


def test_a_stored_version_that_todays_rules_would_block_still_has_its_report(inputs, home, monkeypatch):
    publication = published(honest.acm0019(days=2).write(inputs), home)
    publication.manifest["code_version"] = "of an earlier release"
    monkeypatch.setattr(catalogue, "LONGEST_SINGLE_PERIOD", SimpleNamespace(count=0))
    text = text_of(report_html(publication, None, ""))
    assert "667 tCO2e of credits" in text  # 48 × 13.9125
    assert "Today's rules would block these inputs" in text
    assert "is longer than the 0 years" in text


def test_users_text_stays_text_and_the_report_starts_when_crediting_does(inputs, home, tmp_path, monkeypatch):
    case = am0034()
    case.event("abatement_off", "2012-01-05 00:00", "2012-01-05 01:00", reason=NASTY)
    case.regulate("2012-01-08", kg_per_t=7, id=NASTY)
    case.campaign("P1")["id"] = NASTY
    case.config["name"] = NASTY
    case.config["answers"] = {"eligibility_undeclared": NASTY}
    case.config["sources"][0]["files"] = "*.csv"
    case.write(inputs)
    # An earlier release may have stored a name that is now refused.
    monkeypatch.setattr("n2o_pipeline.pipeline.inputs.unportable_names", lambda names: [])
    (inputs / "p/ams-2012-01.csv").rename(inputs / "p/=1+1<img>.csv")
    published(inputs, home)
    n2o("report", "p", "--out", tmp_path)

    html = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "=1+1&lt;img" in html
    assert "1<img" not in html
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "calculation.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if "1+1<img" in str(cell.value)} == {"s"}
    assert f",'{NASTY}," in n2o("export", "p", "ledger").stdout
    assert markdown.escaped("<b>|[a](http://b)\n#") == "\\<b\\>\\|\\[a\\](http:\u2060//b) \\#"
    assert markdown.verbatim("```").startswith("````\n")

    assert "Monitoring period 2012-01-05 to 2012-01-08" in text_of(html)
    with zipfile.ZipFile(tmp_path / "evidence.zip") as archive:
        assert "2012-01-01" in json.loads(archive.read("manifest.json"))["period"].values()


def renewed():
    """Its one baseline has a row, and a factor of its own, in each crediting period."""
    case = am0034()
    case.period["end"] = "2012-01-06"
    renewal = {"start": "2012-01-07", "end": "2012-01-08", "uncertainty_pct": 10}
    case.config["crediting_periods"].append(case.period | renewal)
    return case


def linked_figures(html, table_id):
    """For each row of a table, the symbol and value of the figure that each number links to."""
    table = re.search(rf'(?s)<table id="{table_id}">.*?</thead>(.*?)</table>', html)[1]
    rows = []
    for row in table.split("<tr>")[1:]:
        anchors = re.findall(r'<td class="n"><a href="#(\w+)">', row)
        rows.append([text_of(re.search(rf'<tr id="{anchor}"[^>]*>(\s*<td.*){{2}}', html)[0]) for anchor in anchors])
    return rows


def test_a_cell_links_to_the_figure_of_its_quantity_even_among_those_of_another_campaign(inputs, home):
    # Hours out of range use the pair's factors, so the report shows those.
    case = am0051().put("2012-01-06", **{TEMPERATURE: 950})
    html = report_html(published(case.write(inputs), home), None, "")
    assert linked_figures(html, "decomposition_factors") == [["NDF_measured 0.84", "NDF 0.84"]]
    (pair,) = linked_figures(html, "pair_factors")
    assert pair[0] == "NDF 0.84"
    assert [figure.split()[0] for figure in pair] == ["NDF", "Q_PC", "Q_SC", "P", "EF_plant", "DE"]


def test_a_cell_links_to_the_figure_of_its_own_crediting_period(inputs, home):
    html = report_html(published(renewed().write(inputs), home), None, "")
    first, second = linked_figures(html, "baseline_factors")
    symbols = ["CL_normal", "out_of_range", "NCSG_BC", "VSG_BC", "OH_BC", "NAP_BC", "BE_BC", "EF_BL"]
    assert [figure.split()[0] for figure in first] == symbols
    # 8 kg/t, less 5 % and less 10 %.
    assert [first[-1], second[-1]] == ["EF_BL 7.6 kg/t", "EF_BL 7.2 kg/t"]
