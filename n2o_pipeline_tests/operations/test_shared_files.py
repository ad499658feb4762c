"""Two lines that read one export and one log of events."""

import io
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

from n2o_pipeline import api
from n2o_pipeline.core.errors import InputError
from n2o_pipeline.evidence.period import Period
from n2o_pipeline.evidence.zip_file import write_evidence
from n2o_pipeline.operations.input_watch import signature
from n2o_pipeline.operations.shapes import Shape, configuration_of, save_shape
from n2o_pipeline.operations.status import out_of_date
from n2o_pipeline.operations.workspace import PlantRun, Workspace
from n2o_pipeline.plant.folder import InputFolder
from n2o_pipeline.reports.excel.workbook import write_workbook
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests.support.commands import n2o, n2o_json, published
from n2o_pipeline_tests.support.logs import EVENT_HEADER, event_log, write_log
from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, acm0019

DAYS = ("--from", "2021-01-01", "--to", "2021-01-02")
PERIOD = Period(datetime(2021, 1, 1).date(), datetime(2021, 1, 2).date())
ROW = "../site/events.xlsx!Log, line 4"


def bypass(line, last_hour=4):
    return [1, line, datetime(2021, 1, 1, 2), datetime(2021, 1, 1, last_hour), "Bypass", "Valve stuck"]


def write_line(inputs, plant, columns_of):
    channels = {channel: {"column": f"{columns_of} {channel}"} for channel in (N2O, FLOW, ACID)}
    config = acm0019(days=2).config | {"sources": [{"files": "../site/*.csv", "channels": channels}]}
    (inputs / plant).mkdir()
    (inputs / plant / "plant.yaml").write_text(yaml.safe_dump(config | {"events": [event_log(line=columns_of)]}))


@pytest.fixture
def site(inputs):
    """KA1 makes 25 t and emits 10 kg an hour. KA2 has readings of its own around those levels."""
    write_log(inputs / "site/events.xlsx", EVENT_HEADER, [bypass("KA1"), bypass("KA2")])
    hours = acm0019(days=2).hours
    other = hours * np.random.default_rng(2).normal(1, 0.02, hours.shape)
    pd.concat([hours.add_prefix("KA1 "), other.add_prefix("KA2 ")], axis=1).to_csv(inputs / "site/dcs.csv")
    write_line(inputs, "ka1", "KA1")
    write_line(inputs, "ka2", "KA2")
    return inputs


def test_a_line_s_evidence_verifies_alone_and_cites_the_rows(site, home, tmp_path):
    assert InputFolder(site).plant_ids() == ["ka1", "ka2"]
    publication = published(site, home, "ka1")
    # Two of 48 hours are bypassed. At 99 mg/Nm3 they hold 19.8 kg, so 460.2 of 480 kg are left.
    assert publication.outcome["years"][0]["credits"] == int((46 * 62.5 - 460.2) * 0.265)
    with (tmp_path / "evidence.zip").open("wb") as file:
        write_evidence(publication, PERIOD, file)
    members = [name for name in zipfile.ZipFile(tmp_path / "evidence.zip").namelist() if name.startswith("inputs/")]
    assert members == ["inputs/ka1/plant.yaml", "inputs/site/dcs.csv", "inputs/site/events.xlsx"]

    (row,) = [row for row in n2o_json("review", site, "ka1")["declarations"] if row["key"] == "events[0]"]
    assert row["origin"] == ROW
    site.rename(tmp_path / "gone")
    n2o("verify", tmp_path / "evidence.zip")
    assert f"{ROW}: events[0] = abatement_off" in n2o("explain", "ka1", "--hour", "2021-01-01 02:00").stdout
    workbook = io.BytesIO()
    write_workbook(publication, PERIOD, workbook)
    *_, last_row = openpyxl.load_workbook(workbook)["Records"].values
    assert last_row[:3] == ("events[0]", "../site/events.xlsx!Log", 4)


def test_a_changed_row_reaches_its_own_line_and_recalculates_no_other(site, home):
    first = published(site, home, "ka1")
    signatures = [signature(InputFolder(site), plant) for plant in ("ka1", "ka2")]
    write_log(site / "site/events.xlsx", EVENT_HEADER, [bypass("KA1"), bypass("KA2"), bypass("KA2", 9)])
    assert not {signature(InputFolder(site), plant) for plant in ("ka1", "ka2")} & set(signatures)
    assert out_of_date(site, "ka1", first) == ["file ../site/events.xlsx changed"]
    calculation = PlantRun(Workspace(site, Home.at(home)), "ka1").calculation
    calculation.results()
    assert calculation.recalculated == []

    write_log(site / "site/events.xlsx", EVENT_HEADER, [bypass("KA2"), bypass("KA1", 6)])
    published(site, home, "ka1")
    assert n2o_json("history", "ka1")["versions"][1]["changes"][0] == (
        "../site/events.xlsx!Log, line 5: events[0].end changed from 2021-01-01 04:00:00 to 2021-01-01 06:00:00"
    )
    write_log(site / "site/events.xlsx", EVENT_HEADER, [bypass("KA2")])
    assert out_of_date(site, "ka1", first)[0].startswith(f"what was {ROW}: events[0] removed")
    write_log(site / "site/events.xlsx", EVENT_HEADER, [bypass("KA1", hour) for hour in range(4, 9)])
    assert out_of_date(site, "ka1", first)[0] == "../site/events.xlsx!Log, lines 5, 6, 7, 8: 4 records added to events"


def test_a_figure_cites_its_record_s_row_even_after_the_row_has_moved(inputs, home):
    case = acm0019(days=1)
    case.period.update(abatement="tertiary", fuel_use=[{"files": "fuel.csv", "carbon_t_per_unit": 0.75}])
    for blank_rows in (0, 1):
        rows = [[]] * blank_rows + [["2021-01-01", "2021-01-01", 2]]
        write_log(inputs / "p/fuel.csv", ["start", "end", "quantity"], rows)
        figures = (
            PlantRun(Workspace(case.write(inputs), Home.at(home)), "p").calculation.result("hourly_ledger").figures
        )
        (quantity,) = [figure for figure in figures.values() if figure.symbol == "quantity"]
        assert quantity.clause == f"fuel.csv, line {4 + blank_rows}"


def test_lines_that_share_a_file_are_sealed_but_a_copy_is_not(site, home):
    write_line(site, "copy", "KA2")
    for plant in ("ka1", "ka2", "copy"):
        published(site, home, plant)
    n2o("seal", "ka1", *DAYS)
    n2o("seal", "ka2", *DAYS)
    assert "already sealed, as those of the plant ka2" in n2o("seal", "copy", *DAYS, code=1).stderr


def test_a_broken_log_is_reported_and_leaves_dagster_the_last_usable_records(site, home):
    workspace = Workspace(site, Home.at(home))
    shape = Shape()
    shape.keep_configuration(workspace.archived_inputs("ka1"))
    save_shape(workspace.home, "ka1", shape)
    write_log(site / "site/events.xlsx", EVENT_HEADER, [[*bypass("KA1")[:4], "Fire"]])
    assert "site/events.xlsx!Log, line 4, cell E4" in n2o("check", site, "--plant", "ka1", code=2).output
    assert configuration_of(workspace, "ka1").events[0].kind == "abatement_off"


def test_a_draft_may_name_logs(site, tmp_path):
    draft = tmp_path / "draft.yaml"
    draft.write_text((site / "ka1/plant.yaml").read_text().replace("Bypass: abatement_off", "Bypass: no record"))
    (year,) = n2o_json("what-if", site, "--plant", "ka1", "--plant-yaml", draft)["plants"]["ka1"]["years"]
    assert year["credits_after"] == int(48 * 52.5 * 0.265)


def test_a_file_has_one_name_and_no_link_leaves_the_input_folder(site, tmp_path):
    (site / "ka1/own.csv").touch()
    assert list(InputFolder(site).files("ka1", "../*/*.csv")) == ["../site/dcs.csv", "own.csv"]
    assert list(InputFolder(site).files("ka2", "../ka1/*")) == ["../ka1/own.csv"]
    (site / "site").rename(tmp_path / "outside")
    (site / "site").symlink_to(tmp_path / "outside")
    with pytest.raises(InputError, match="a link leads outside the input folder"):
        api.calculate(site, "ka1")
