import numpy as np
import openpyxl
from hypothesis import given, settings
from hypothesis import strategies as st

from n2o_pipeline.methodologies.crediting.equations import credits_of_part
from n2o_pipeline.orchestration import markdown
from n2o_pipeline_tests.calculating.test_am0034 import short_second_campaign
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import am0034

NASTY = "=1+1<img src=x onerror=document.title=1>|[a](http://example.invalid)"


@settings(max_examples=500)
@given(st.lists(st.floats(-50, 100), min_size=3, max_size=12), st.floats(0, 60), st.data())
def test_adjacent_periods_never_add_up_to_more_than_their_whole(net, deficit, data):
    balance = np.r_[0, np.cumsum(net)] - deficit
    a, b, c = sorted(data.draw(st.lists(st.integers(0, len(net)), min_size=3, max_size=3, unique=True)))
    whole = share_of_credits(balance, a, c)
    assert share_of_credits(balance, a, b) + share_of_credits(balance, b, c) <= whole <= max(sum(net[a:c]), 0) + 1e-9
    assert share_of_credits(balance, 0, len(net)) == max(int(balance[-1]), 0)


def test_the_report_works_offline_and_names_what_each_reading_is_worth(inputs, home, tmp_path, page):
    published(short_second_campaign().write(inputs), home)
    n2o("report", "p", "--out", tmp_path, "--from", "2012-01-07", "--to", "2012-01-08")
    page.goto((tmp_path / "report.html").as_uri())
    assert page.inner_text("#credits") == "1,086"  # 0.6 × (6.84 - 1) × 310
    assert page.get_by_role("row").filter(has_text="cut: everything").inner_text().endswith("-127")
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * 7
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    assert page.outside == []


def test_users_text_stays_text(inputs, home, tmp_path):
    case = (
        am0034()
        .event("abatement_off", "2012-01-05 00:00", "2012-01-05 01:00", reason=NASTY)
        .regulate("2012-01-08", kg_per_t=7, id=NASTY)
    )
    case.config["name"] = case.campaign("P1")["id"] = NASTY
    case.config["sources"][0]["files"] = "*.csv"
    (case.write(inputs) / "p/ams-2012-01.csv").rename(inputs / "p/=1+1<img>.csv")
    published(inputs, home)
    n2o("report", "p", "--out", tmp_path)
    html = (tmp_path / "report.html").read_text()
    assert ("=1+1&lt;img" in html, "1<img" in html) == (True, False)
    cells = [cell for sheet in openpyxl.load_workbook(tmp_path / "calculation.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if "1+1<img" in str(cell.value)} == {"s"}
    assert f",'{NASTY}," in n2o("export", "p", "ledger").stdout
    assert markdown.escaped("<b>|[a](http://b)\n#") == "\\<b\\>\\|\\[a\\](http:\u2060//b) \\#"
    assert markdown.verbatim("```").startswith("````\n")


def share_of_credits(balance, first, last):
    return credits_of_part(balance[: first + 1].max(), balance[last:].min(), credits_of_year=10**9)
