"""The service, as `n2o ui` starts it, with no one to help it."""

import signal
import socket
import subprocess

import pytest

from n2o_pipeline import api
from n2o_pipeline.pages.addresses import LOOPBACK, port_of
from n2o_pipeline.store.home import Home, plant_lock
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.plants import acm0019
from n2o_pipeline_tests.support.processes import dagster_ui, eventually, kill_all, webhook_receiver


def runs_of(home, job):
    return [run for run in log.runs(home) if run.job_name == job]


@pytest.mark.slow
def test_a_killed_service_finishes_its_work_picks_up_a_new_plant_and_keeps_its_schedule(inputs, home):
    acm0019().write(inputs)
    with webhook_receiver() as (address, messages):
        environment = {"N2O_SETTLE_SECONDS": "2", "N2O_NOTIFY": address, "no_proxy": "127.0.0.1"}
        with dagster_ui(home, "--inputs", inputs, **environment) as ui:
            ui.start_sensor("changed_inputs")
            with Home.at(home).locked(plant_lock("p")):
                eventually(lambda: log.pages(home, "doubts"))
                kill_all(ui.process)
        assert [run.status.value for run in runs_of(home, "p_credit")] == ["STARTED"]

        (inputs / "draft").mkdir()
        (inputs / "draft/plant.yml").write_text("name: draft")
        with dagster_ui(home, "--inputs", inputs, N2O_SCHEDULE="* * * * *", **environment) as ui:
            eventually(lambda: runs_of(home, "p_credit")[-1].is_success)
            killed, repeated = runs_of(home, "p_credit")
            assert repeated.parent_run_id == killed.run_id
            assert killed.is_finished
            assert api.load("p").years.credits[0] == 1335
            assert [message["title"] for message in messages] == ["n2o-pipeline: a run of p_credit failed"]

            ui.start_schedule("p_monthly")
            acm0019().write(inputs, "q")
            eventually(lambda: "q/monitoring_report" in ui.assets())
            eventually(
                lambda: any(run.is_success and run.tags.get("started_by") == "p_monthly" for run in log.runs(home))
            )

            ui.process.send_signal(signal.SIGTERM)
            assert ui.process.wait(60) == 0
            assert ui.assets() == {}


@pytest.mark.slow
def test_the_service_ends_and_says_why_when_its_webserver_dies_while_a_page_is_being_asked_for(inputs, home):
    acm0019().write(inputs)
    with (
        dagster_ui(home, "--inputs", inputs, "--read-only") as ui,
        socket.create_connection((LOOPBACK, port_of(Home.at(home)))) as browser,
    ):
        browser.sendall(b"GET / HTTP/1.1\r\n")
        subprocess.run(["pkill", "-KILL", "--parent", str(ui.process.pid), "-f", "dagster-webserver"], check=True)
        assert ui.process.wait(60) == 2
    said = (home.parent / "ui.log").read_text()
    assert "Error: Dagster's webserver: it ended with the code -9." in said
    assert "Traceback" not in said
