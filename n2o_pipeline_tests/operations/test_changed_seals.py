"""What is said and deducted once sealed figures change, and the seals of emission reports.

The line earns (62.5 - 10) kg × 265 × 24 = 333.9 t a day, and emits 0.24 t N2O. Each further 100 mg/Nm3 on a day
emits 0.24 t more, which costs 63.6 t.
"""

import csv
import io
from datetime import date

import pytest

from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.operations.notifications import plant_notices
from n2o_pipeline.operations.submission import gather
from n2o_pipeline.plant.projects import load_projects
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support import word
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.emissions import few_hours, reporting, with_report
from n2o_pipeline_tests.support.plants import ACID, N2O, acm0019, am0034
from n2o_pipeline_tests.support.projects import DOCUMENT, submit, write_project
from n2o_pipeline_tests.support.site import site_of_home


def days(first, last):
    return ("--from", first, "--to", last)


def restated():
    return n2o_json("status")["plants"]["p"]["restated"]


def exported(model):
    return list(csv.DictReader(io.StringIO(n2o("export", "p", model).stdout)))


def test_only_the_corrected_day_and_its_file_are_named(inputs, home):
    """12 t less acid lower the credits by 12 × 2.5 kg × 265 = 7.95. January's file is only saved again."""
    case = acm0019("2021-01-30")
    published(case.write(inputs), home)
    n2o("seal", "p", *days("2021-01-30", "2021-02-02"))
    case.level(ACID, 24.5, "2021-02-01", "2021-02-01").write(inputs)
    with (inputs / "p/ams-2021-01.csv").open("a") as file:
        file.write("\n")
    published(inputs, home)
    (text,) = restated()
    assert text == (
        "2021-01-30 to 2021-02-02 was sealed with 1,335 credits and now has 1,327 (-8). "
        "The figures differ on 1 February 2021: file ams-2021-02.csv changed. See `n2o compare p --versions 1 2`."
    )
    with site_of_home(home) as site:
        assert "Sealed figures have changed." in site.text("/")
        for address in ("/plants/p?version=1", "/plants/p/years/2021"):
            assert "was sealed with 1,335 credits. It now has 1,327 (-8)." in site.text(address)
        assert "ams-2021-02.csv, lines 2–25 changed" in site.text(site.links(address)["What changed since the seal"])
    published(case.event("shutdown", "2021-03-01", "2021-03-02").write(inputs), home)
    assert text in [notice.text for notice in plant_notices(Store(Home.at(home)), "p")]


def test_a_changed_factor_names_no_day_and_no_later_record(inputs, home):
    case = am0034()
    published(case.write(inputs), home)
    n2o("seal", "p", *days("2012-01-05", "2012-01-06"))
    case.period["uncertainty_pct"] = 6
    published(case.event("shutdown", "2012-03-01", "2012-03-02").write(inputs), home)
    key = "plant.yaml key crediting_periods[0].uncertainty_pct changed from 5.0 to 6.0"
    assert f"A factor changed for all days: {key}. See" in restated()[0]


def gathered(inputs, home, first, last):
    """What a submission would say, without the seconds that its files take."""
    period = Period(date.fromisoformat(first), date.fromisoformat(last))
    return gather(Store(Home.at(home)), load_projects(inputs).named("works"), period, inputs=inputs, as_sealed=False)


@pytest.mark.usefixtures("either_database")
@pytest.mark.slow
def test_an_excess_is_deducted_once_and_a_shortfall_is_not_added(inputs, home, tmp_path):
    """Seven days at 500 mg/Nm3 lose 7 × 254.4 t. Then 2,337 credits are 556, so 1,781 were claimed too many."""
    case = acm0019("2021-12-24", days=16)
    write_project(case.write(inputs), ["p"])
    published(inputs, home)
    n2o("seal", "p", *days("2021-12-24", "2021-12-30"))
    n2o("seal", "p", *days("2021-12-31", "2021-12-31"))
    case.level(N2O, 500, "2021-12-24", "2021-12-30").level(N2O, 50, "2021-12-31", "2021-12-31")
    published(case.write(inputs), home)

    # Nothing is settled by a submission that is not sealed.
    assert gathered(inputs, home, "2022-01-01", "2022-01-08").requested == 2671 - 1781
    first = ("2022-01-01", "2022-01-02")
    console = submit(home, tmp_path / "out", first).stdout
    assert "Requested: 0 credits, after deducting 667" in console
    assert "Its request is for 0, since it deducts 667" in n2o("seal", "p", *days(*first)).stdout
    once_sealed = " ".join(map(str, gathered(inputs, home, *first).earlier_claims))
    for text in (console, word.all_text(tmp_path / "out" / DOCUMENT), once_sealed):
        assert "1,781 were claimed too many. This request deducts 667. A later request must deduct 1,114." in text
        assert "sealed with 333 credits and now has 365. So 32 were claimed too few, which are not added." in text

    second = ("2022-01-03", "2022-01-06")
    assert gathered(inputs, home, *second).requested == 1335 - 1114
    assert n2o_json("seal", "p", *days(*second))["deducted_credits"] == 1114
    third = gathered(inputs, home, "2022-01-07", "2022-01-08")
    assert (third.requested, [claim.too_few for claim in third.earlier_claims]) == (667, [32])


def test_a_line_deducts_for_the_other_lines_of_its_project_only(inputs, home):
    """Both days at 200 mg/Nm3 turn 667 credits into 540."""
    case = acm0019("2021-12-30", days=2)
    published(case.write(inputs), home)
    n2o("seal", "p", *days("2021-12-30", "2021-12-31"))
    published(case.level(N2O, 200).write(inputs), home)
    published(acm0019("2022-01-01").write(inputs, "q"), home, "q")
    assert n2o_json("seal", "q", *days("2022-01-01", "2022-01-02"))["deducted_credits"] == 0
    write_project(inputs, ["p", "q"])
    assert n2o_json("seal", "q", *days("2022-01-03", "2022-01-04"))["deducted_credits"] == 127


def test_a_deduction_frees_the_rest_of_its_year(inputs, home):
    """The year has 1,272 left. The seals claim 667 - 63, 333 and 333."""
    case = acm0019()
    published(case.write(inputs), home)
    n2o("seal", "p", *days("2021-01-01", "2021-01-02"))
    published(case.level(N2O, 200, "2021-01-02", "2021-01-02").write(inputs), home)
    assert "seals would claim" in n2o("seal", "p", *days("2021-01-03", "2021-01-04"), code=1).stderr
    assert n2o_json("seal", "p", *days("2021-01-03", "2021-01-03"))["deducted_credits"] == 63
    assert n2o_json("seal", "p", *days("2021-01-04", "2021-01-04"))["deducted_credits"] == 0


@pytest.mark.usefixtures("either_database")
@pytest.mark.slow
def test_a_final_year_of_emissions_is_sealed_once_and_then_restated(inputs, home, tmp_path):
    case = reporting("2021-12-30")
    year = days("2021-01-01", "2021-12-31")
    published(case.write(inputs), home)
    assert "2022 are provisional" in n2o("seal", "p", *days("2022-01-01", "2022-12-31"), code=1).stderr
    assert (
        "Give --from 2021-12-30 --to 2021-12-31" in n2o("seal", "p", *days("2021-12-31", "2021-12-31"), code=1).stderr
    )
    assert "Sealed 0.480 t N2O, or 127 tCO2e, emitted in 2021" in n2o("seal", "p", *year, "--why", "Filed").stdout
    assert "already sealed" in n2o("seal", "p", *year, code=1).stderr
    (seal,) = n2o_json("history", "p")["seals"]
    assert (seal["why"], seal["claims_credits"]) == ("Filed", False)

    published(case.level(N2O, 200, "2021-12-31", "2021-12-31").write(inputs), home)
    (text,) = restated()
    assert "127 tCO2e, and now has 0.720 t, or 191 tCO2e (+64). The figures differ on 31 December 2021" in text
    assert text in [notice.text for notice in plant_notices(Store(Home.at(home)), "p")]
    assert "Restated in version 2 to 0.720 t N2O, or 191 tCO2e (+64): file" in n2o("history", "p").stdout
    (row,) = exported("restatement_history")
    assert (row["year"], row["sealed_co2e_t"], row["restated_co2e_t"], row["sealed_credits"]) == (
        "2021",
        "127",
        "191",
        "",
    )
    n2o("report", "p", *year, "--version", 1, "--out", tmp_path / "out")
    assert hash_of_file(tmp_path / "out/evidence.zip") == seal["evidence_sha256"]

    case.config["emission_reports"][0]["start"] = "2022-01-01"
    published(case.write(inputs), home)
    assert "127 tCO2e, and is no longer reported." in restated()[0]


def test_a_plant_with_both_seals_them_together_or_apart(inputs, home):
    case = with_report(acm0019("2021-12-30"), end="2022-01-02")
    published(case.write(inputs), home)
    both = n2o_json("seal", "p", *days("2021-12-30", "2021-12-31"))
    assert (both["credits"], both["emissions"][0]["co2e_t"]) == (667, 127)

    assert n2o_json("seal", "p", *days("2022-01-01", "2022-01-01"))["emissions"] == []
    year = days("2022-01-01", "2022-01-02")
    assert "add --only emissions" in n2o("seal", "p", *year, code=1).stderr
    case.level(N2O, 200, "2021-12-30", "2021-12-30").write(inputs)
    assert "out of date" in n2o("seal", "p", *year, "--only", "emissions", code=1).stderr
    published(inputs, home)
    assert n2o_json("seal", "p", *year, "--only", "emissions")["credits"] == 0
    assert n2o_json("seal", "p", *days("2022-01-02", "2022-01-02"))["credits"] == 333
    assert len(restated()) == 2
    rows = {row["regime"]: row for row in exported("restatement_history")}
    assert (float(rows[""]["difference_tco2e"]), float(rows["EU_ETS"]["restated_co2e_t"])) == (-63, 191)


def test_availability_goes_by_the_report_s_rule_in_its_hours(inputs, home):
    """Both first hours have three readings of four. That is over 2/3 and under 80 %, and the second is reported."""
    case = few_hours({N2O: [100, 100, 100, None] * 2 + [100] * 8}, step="15min")
    case.config["emission_reports"][0]["start"] = "2021-06-01 01:00"
    published(case.write(inputs), home)
    (row,) = [row for row in exported("data_availability") if row["channel"] == N2O]
    assert (row["operating_hours"], row["measured_hours"], row["missing_hours"]) == ("4", "3", "1")
