"""The Dagster UI in a browser, with the real webserver and daemon that `n2o ui` starts."""

import re

import pytest

from n2o_pipeline import api
from n2o_pipeline.orchestration.sql_assets import sql_is_current
from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.plants import acm0019, am0034
from n2o_pipeline_tests.support.processes import dagster_ui, eventually

ANNUAL = "annual_emission_reductions"
REPORT = "monitoring_report"
LOCATION = "locations/n2o_pipeline.definitions"


def shown(page, name):
    """The value of a row of the page's metadata. The last cell is for buttons."""
    row = page.get_by_role("row").filter(has=page.get_by_role("cell", name=name, exact=True))
    return row.first.get_by_role("cell").nth(-2)


def open_year(page, ui, year):
    page.goto(f"{ui.address}/assets/p/{ANNUAL}?view=partitions&partition={year}")


def wait_for_report(home, version):
    def is_recorded():
        latest = log.pages(home, REPORT).get(None, {})
        if not latest:
            return False
        runs = log.runs(home)
        # The SQL models are the last of every series of runs.
        has_ended = all(run.is_finished for run in runs) and sql_is_current(
            log.instance(home), Store(Home.at(home)).database
        )
        return latest.get("published version") == version and has_ended

    eventually(is_recorded)
    assert [run.job_name for run in log.runs(home) if not run.is_success] == []


def materialize_unsynced(page, ui):
    page.goto(f"{ui.address}/{LOCATION}/asset-groups/p/lineage")
    page.get_by_text("monitoring_report").first.wait_for()
    page.get_by_role("button", name="Materialize all").locator("xpath=following::button[1]").click()
    page.get_by_text("Materialize unsynced").click()
    page.get_by_role("button", name=re.compile(r"Materialize \d+ assets")).click()
    # While a month is missing, Dagster counts the monthly assets as unsynced too, and asks which months to take.
    page.get_by_role("button", name="Latest").click()
    page.get_by_role("button", name="Launch 1 run").click()
    page.get_by_text("Launched run").wait_for()
    page.goto("about:blank")


def raw_line(inputs, number):
    return (inputs / "p/ams-2012-01.csv").read_text().splitlines()[number - 1]


def credits():
    return api.load("p").years.credits.tolist()


@pytest.mark.slow
def test_an_auditor_follows_a_year_s_credits_to_a_raw_line_in_three_clicks(inputs, home, page):
    n2o("run", am0034().write(inputs))
    with dagster_ui(home, "--read-only") as ui:
        open_year(page, ui, 2012)
        assert shown(page, "credits [tCO2e]").inner_text() == "4910"
        assert shown(page, "status").inner_text().startswith("Final")
        assert page.get_by_role("button", name="Materialize").first.is_disabled()
        data_docs = shown(page, "Data Docs").get_by_role("link").first.get_attribute("href")

        with page.expect_popup() as opened:
            shown(page, "equations, hours and raw lines").get_by_role("link").first.click()
        year = opened.value
        year.get_by_role("link", name="January").click()
        year.locator("a[href*='/hours/2012-01-05T10:00?version=1']").first.click()
        # The header is line 1, and 106 hours come before this one.
        assert year.locator("tr.cited").inner_text().split() == ["108", *raw_line(inputs, 108).split()]

        page.goto(data_docs)
        assert "reconciliation" in page.inner_text("body")
    assert page.outside == []


@pytest.mark.slow
def test_a_monthly_run_and_a_backfill_from_the_ui_on_a_home_that_n2o_run_has_never_touched(inputs, home, page):
    """Each hour earns 52.5 kg, at a GWP of 298 in 2020 and 265 in 2021. An hour under a limit earns nothing."""
    case = acm0019("2020-12-30", days=35)
    case.period["end"] = "2021-03-31"
    all_hours = case.hours
    case.hours = all_hours[:"2021-01"]
    case.write(inputs)

    with dagster_ui(home, "--inputs", inputs, N2O_SETTLE_SECONDS="6") as ui:
        page.goto(f"{ui.address}/{LOCATION}/asset-groups/p/lineage")
        page.get_by_role("button", name="Materialize all").click()
        page.get_by_role("button", name="Launch backfill").click()
        (backfill,) = eventually(log.instance(home).get_backfills)
        page.goto("about:blank")
        wait_for_report(home, version=1)
        eventually(lambda: log.instance(home).get_backfill(backfill.backfill_id).status.value == "COMPLETED_SUCCESS")
        # December and January are delivered, and February and March are missing.
        for asset in ("raw_ams_extracts", "validated_hourly"):
            assert ui.assets()[f"p/{asset}"]["partitionStats"] == {"numMaterialized": 2, "numPartitions": 4}
        assert credits() == [750, 10_350]  # 48 and 744 hours
        assert ui.unsynced() == set()

        case.hours = all_hours
        case.write(inputs)
        eventually(lambda: REPORT in ui.unsynced())
        assert not log.check_passed(home, ANNUAL, "inputs_are_unchanged")
        update = ui.launch("p_update")
        wait_for_report(home, version=2)
        assert credits() == [750, 11_018]  # 48 and 792 hours
        tags = log.instance(home).get_run_by_id(update).tags
        assert (tags["months"], tags["published"]) == ("2021-02", "2021: 10,350 → 11,018 credits, as version 2")
        assert log.check_passed(home, ANNUAL, "inputs_are_unchanged")
        assert log.pages(home, ANNUAL)["2021"]["status"].startswith("Provisional")
        assert ui.unsynced() == set()
        assert ui.partition_state("validated_hourly", "2020-12") == "FRESH"

        # Only the regulations are written, so that no extract looks new.
        limit = "regulations: [{id: R1, jurisdiction: XA, from: 2021-01-30, kg_per_t: 1}]"
        (inputs / "regulations.yaml").write_text(limit)
        eventually(lambda: REPORT in ui.unsynced() and all(run.is_finished for run in log.runs(home)))
        assert "tail_gas_mass_flow" in ui.unsynced()
        assert "measurement_quality" not in ui.unsynced()
        assert api.load("p").version == 2

        materialize_unsynced(page, ui)
        wait_for_report(home, version=3)
        assert credits() == [750, 9_683]  # The 696 hours before the limit
        assert log.month_states(home, inputs)["2021-03"] is None
        assert ui.unsynced() == set()
        assert [ui.partition_state(ANNUAL, year) for year in ("2020", "2021")] == ["FRESH", "FRESH"]

        open_year(page, ui, 2021)
        assert shown(page, "credits [tCO2e]").inner_text() == "9683"
        assert shown(page, "published version").inner_text() == "3"
        # No hour that is still to come can earn anything.
        assert shown(page, "status").inner_text().startswith("Final")
        page.goto(f"{ui.address}/assets/p/{REPORT}")
        page.goto(page.locator("a[href$='/v3/report.html']").first.get_attribute("href"))
        assert "9,683" in page.inner_text("body")
    assert not log.check_passed(home, ANNUAL, "no_month_is_overdue")
    assert log.check_passed(home, "stg_ledger", "no_hour_is_counted_twice", plant="warehouse")
    assert page.outside == []
