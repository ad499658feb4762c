"""A correction beside a QAL2, from the hourly table to each report.

The analyser reads 100 mg/Nm3 and its QAL2 gives 110. On 2 and 3 January the correction makes that 1.5 × 110 - 5 = 160.
That adds 5 kg an hour for 48 hours, which is 63.6 tCO2e. The credits fall from 1,310.16 to 1,246.56, so by 64.
The reported emissions rise from 279.84 to 343.44 tCO2e, so from 280 to 343.
"""

import openpyxl
import pytest
from pytest import approx

from n2o_pipeline.api import UserError
from n2o_pipeline_tests.support import word
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.emissions import with_report
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, PRIMARY, acm0019
from n2o_pipeline_tests.support.priced import plant_of
from n2o_pipeline_tests.support.projects import DOCUMENT, submit, write_project
from n2o_pipeline_tests.support.variants import certified_qal2, corrected, with_log, with_tests

REFERENCE = "=CAR <3>"
EFFECT = "64 fewer credits; 63 tCO2e more reported under EU_ETS"


def corrected_plant():
    tested = {"channel": N2O, "qal2": [certified_qal2("2020-06-01", 1.1)]}
    case = with_tests(with_report(acm0019()), tested, {"channel": FLOW})
    return corrected(case, "2021-01-02", "2021-01-03", 1.5, intercept=-5, reference=REFERENCE)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corrected")
    write_project(corrected_plant().write(folder / "inputs"), ["p"])
    published(folder / "inputs", folder / "home")
    return folder


def test_a_correction_applies_after_the_qal2_and_in_its_own_hours(calculate):
    calculated = calculate(corrected_plant())
    assert calculated.hourly[N2O].resample("D").mean().tolist() == approx([110, 160, 160, 110])
    assert calculated.year["credits"] == 1_246


def test_corrections_of_one_channel_may_not_overlap():
    plant_of(corrected(corrected_plant(), "2021-01-03", "2021-01-04", 1.1, channel=FLOW))
    with pytest.raises(UserError, match=r"overlaps corrections\[0\]"):
        plant_of(corrected(corrected_plant(), "2021-01-03", "2021-01-04", 1.1))


@pytest.mark.parametrize(
    ("channel", "message"), [(PRIMARY, "changes nothing"), (ACID, "the 24 hours whose production")]
)
def test_a_correction_that_reaches_no_value_says_so(calculate, channel, message):
    case = with_log(acm0019().put("2021-01-02", **{ACID: None}), "2021-01-02,600,24")
    calculated = calculate(corrected(case, "2021-01-02", "2021-01-03", 0.9, channel=channel))
    assert message in calculated.findings("measurement_quality")["correction_not_applied"].message


def test_the_hour_s_trace_has_the_correction(folder):
    def explained(hour):
        return n2o("explain", "p", "--hour", hour, "--home", folder / "home").stdout

    # This hour reads 101.
    text = explained("2021-01-02 00:00")
    for part in ("1.5 × value - 5 mg/Nm3", "111.1 became 161.65", "Span gas had expired", REFERENCE, EFFECT):
        assert part in text
    assert "Correction of" not in explained("2021-01-01 23:00")


def test_each_report_has_the_correction_and_the_laboratory_s_report(folder):
    out = folder / "out"
    submit(folder / "home", out, ("2021-01-01", "2021-01-04"))
    facts = ["Span gas had expired", REFERENCE, EFFECT]
    ((_, row),) = word.tables_headed(out / DOCUMENT, "When", "Correction")
    assert row[2:] == facts
    text = word.all_text(out / DOCUMENT)
    assert "QAL2 of 2020-06-01, report R-1, as the laboratory certified it: passed; slope 1.1" in text

    sheet = openpyxl.load_workbook(out / "p" / "calculation.xlsx")["Corrections"]
    assert [(cell.value, cell.data_type) for cell in sheet[3][:3:-1]] == [(fact, "s") for fact in facts]

    html = (out / "p" / "report.html").read_text(encoding="utf-8")
    assert "<td>=CAR &lt;3&gt;</td>" in html
    assert f"<td>{EFFECT}</td>" in html
    assert "in report R-1" in html
    assert "<td>Weeks beyond the valid range</td>" not in html.partition('id="parameters"')[0]
    # The flow meter has no test, so it has no count of late hours either.
    assert "is declared for the tail gas flow meter." in html
    assert "<td>the tail gas flow meter</td>\n  <td>Hours with a missing" not in html
    assert "<td>the N2O analyser</td>\n  <td>Hours with a missing" in html
