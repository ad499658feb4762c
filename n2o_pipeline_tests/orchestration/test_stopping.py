"""Runs that are terminated, that reach the time limit, and that meet a fault which passes."""

import os
import signal
from datetime import timedelta

import dagster as dg
import pytest

from n2o_pipeline import api
from n2o_pipeline.core.errors import InputError, StoreError
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.orchestration import assets, follow_up, stopping
from n2o_pipeline.orchestration.jobs import QUIET
from n2o_pipeline.pipeline import calculation
from n2o_pipeline.store.home import Home, plant_lock
from n2o_pipeline.store.store import Store
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import n2o, published
from n2o_pipeline_tests.support.plants import N2O, acm0019
from n2o_pipeline_tests.support.processes import dagster_ui, eventually

ANNUAL = "annual_emission_reductions"


def cancel_latest_run(home):
    """As Terminate does, but its interrupt is lost."""
    log.instance(home).report_run_canceling(log.runs(home)[-1])


@pytest.mark.parametrize("is_held_up", [False, True])
def test_a_terminated_run_publishes_nothing_even_if_its_interrupt_is_lost(inputs, home, monkeypatch, is_held_up):
    published(acm0019().write(inputs), home)
    publish = PlantRun.publish

    def after_terminate(run, verdict):
        cancel_latest_run(home)
        with Home.at(home).locked(plant_lock("p" if is_held_up else "another")):
            return publish(run, verdict)

    monkeypatch.setattr(PlantRun, "publish", after_terminate)
    log.materialize(acm0019().level(N2O, 200).write(inputs), home, [ANNUAL], "2021")
    assert [run.status.value for run in log.runs(home)] == ["CANCELED"]
    assert api.load("p").version == 1


@pytest.mark.parametrize(("stopped_plant", "status"), [("p", "CANCELED"), ("another", "SUCCESS")])
def test_a_terminated_run_of_a_backfill_stops_the_other_runs_of_its_plant(inputs, home, stopped_plant, status):
    backfill = {"dagster/backfill": "abc"}
    tags = backfill | {"plant": stopped_plant}
    log.instance(home).add_run(dg.DagsterRun("__ASSET_JOB", tags=tags, status=dg.DagsterRunStatus.CANCELED))
    log.materialize(acm0019().write(inputs), home, [ANNUAL], "2021", tags=backfill | {"plant": "p"})
    assert log.runs(home)[-1].status.value == status
    assert bool(log.pages(home, ANNUAL)) == (status == "SUCCESS")


def test_after_a_stopped_run_the_credits_say_again_that_they_are_out_of_date(inputs, home, monkeypatch):
    """The run is a re-execution that was stopped while it waited, so none of its own code has run."""
    monkeypatch.setattr(follow_up, "SETTLED_AFTER", timedelta(seconds=-2))
    published(acm0019().write(inputs), home)
    instance = log.instance(home)
    tags = {"plant": "p", "published": "2021: 1,335 credits, as version 1"}
    parent = instance.add_run(dg.DagsterRun("p_credit", tags=tags, status=dg.DagsterRunStatus.FAILURE))
    family = {"parent_run_id": parent.run_id, "root_run_id": parent.run_id}
    stopped = instance.add_run(dg.DagsterRun("p_credit", tags=tags, status=dg.DagsterRunStatus.CANCELED, **family))
    instance.add_run(dg.DagsterRun("p_update", tags={"plant": "p"}, status=dg.DagsterRunStatus.CANCELED))

    definitions = api.dagster_definitions(acm0019().level(N2O, 200).write(inputs), home)
    with dg.build_sensor_context(instance, resources=definitions.resources) as context:
        result = definitions.resolve_sensor_def("follow_up_runs")(context)
    assert not result.run_requests
    checks = {event.check_name: event for event in result.asset_events}
    assert len(checks) == len(result.asset_events)
    assert not checks["inputs_are_unchanged"].passed
    assert not checks["no_warnings"].passed
    assert checks["no_warnings"].description.startswith("2 warnings")
    assert instance.get_run_by_id(stopped.run_id).tags["published"] == "nothing"


@pytest.mark.slow
def test_an_update_that_is_stopped_after_it_has_published_says_so(inputs, home, monkeypatch):
    def stopped(*_arguments):
        log.instance(home).report_run_canceling(log.runs(home)[0])
        raise dg.DagsterExecutionInterruptedError

    monkeypatch.setattr(assets, "report_page", stopped)
    job = api.dagster_definitions(acm0019().write(inputs), home).resolve_job_def("p_update")
    job.execute_in_process(run_config=QUIET, instance=log.instance(home), raise_on_error=False)
    update = log.runs(home)[0]
    assert update.status.value == "CANCELED"
    assert "1,335 credits" in update.tags["published"]


def test_no_file_is_blamed_if_a_library_turns_the_interrupt_into_an_error(inputs, home, monkeypatch):
    def interrupted(_step, _given):
        cancel_latest_run(home)
        raise InputError("ams-2021-01.csv", "cannot be read", "Export it again.")

    monkeypatch.setattr(calculation, "tables_made", interrupted)
    log.materialize(acm0019().write(inputs), home, ["raw_ams_extracts"], "2021-01")
    assert [run.status.value for run in log.runs(home)] == ["CANCELED"]
    assert Store(Home.at(home)).latest_attempt("p")["status"] is None


@pytest.fixture
def away_once(monkeypatch):
    """The database fails the first time that a version is to be published."""
    monkeypatch.setattr(stopping, "FIRST_RETRY_AFTER_S", 0)
    publish = PlantRun.publish
    faults = [StoreError("the database", "it is away", "Start it.")]

    def once(run, verdict):
        if faults:
            raise faults.pop()
        return publish(run, verdict)

    monkeypatch.setattr(PlantRun, "publish", once)


def test_a_step_is_tried_again_after_a_fault_that_passes(inputs, home, away_once):
    result = log.materialize(acm0019().write(inputs), home, [ANNUAL], "2021")
    assert result.success
    assert result.retry_attempts_for_node(f"p__{ANNUAL}") == 1


@pytest.mark.slow
def test_the_update_job_repeats_its_own_run_which_says_what_to_re_execute(inputs, home, away_once):
    job = api.dagster_definitions(acm0019().write(inputs), home).resolve_job_def("p_update")
    update = job.execute_in_process(run_config=QUIET, instance=log.instance(home))
    (failed,) = (run for run in log.runs(home) if not run.is_success)
    (failure,) = log.instance(home).all_logs(failed.run_id, of_type=dg.DagsterEventType.STEP_FAILURE)
    assert f"Re-execute the run {update.run_id}" in failure.dagster_event.step_failure_data.error.message
    assert api.load("p").years.credits[0] == 1335


@pytest.mark.slow
def test_live_runs_that_are_stopped_publish_nothing_and_only_a_crash_or_a_user_repeats_one(inputs, home):
    """The plant's lock holds each run just before it would publish."""
    n2o("run", acm0019().write(inputs))
    acm0019().level(N2O, 200).write(inputs)
    instance = log.instance(home)

    def credit_runs():
        return [run for run in log.runs(home) if run.job_name == "p_credit"][1:]

    def held_run(count):
        run = eventually(lambda: credit_runs()[count - 1 :])[0]
        starts = lambda: instance.all_logs(run.run_id, of_type=dg.DagsterEventType.STEP_START)  # noqa: E731
        eventually(lambda: any(start.step_key == f"p__{ANNUAL}" for start in starts()))
        return run

    def end_of(run_id):
        eventually(lambda: instance.get_run_by_id(run_id).is_finished)
        return instance.get_run_by_id(run_id).status.value

    with dagster_ui(home, N2O_SETTLE_SECONDS="2") as ui:
        with Home.at(home).locked(plant_lock("p")):
            update = ui.launch("p_update")
            inner = held_run(1)
            ui.terminate(update)
            assert (end_of(update), end_of(inner.run_id)) == ("CANCELED", "CANCELED")

            ui.start_sensor("changed_inputs")
            by_sensor = held_run(2)
            ui.terminate(by_sensor.run_id)
            assert end_of(by_sensor.run_id) == "CANCELED"
        assert (by_sensor.tags["started_by"], by_sensor.tags["plant"]) == ("changed_inputs", "p")
        assert by_sensor.tags["dagster/sensor_name"] == "follow_up_runs"
        assert "months" in by_sensor.tags

        with Home.at(home).locked(plant_lock("p")):
            ui.re_execute(by_sensor.run_id)
            crashed = held_run(3)
            # Nothing has followed the stopped runs, although they left the lock free for a while.
            assert crashed.parent_run_id == by_sensor.run_id
            assert api.load("p").version == 1
            assert Store(Home.at(home)).latest_attempt("p")["status"] == "ok"
            (start,) = (
                entry for entry in instance.all_logs(crashed.run_id) if "Started process for run" in entry.message
            )
            os.kill(int(start.dagster_event.engine_event_data.metadata["pid"].value), signal.SIGKILL)
            repeated = held_run(4)
        assert (repeated.parent_run_id, end_of(repeated.run_id)) == (crashed.run_id, "SUCCESS")
        assert instance.get_run_by_id(repeated.run_id).tags["published"] == "2021: 1,335 → 1,081 credits, as version 2"
        ui.re_execute(repeated.run_id)
        (again,) = (run for run in log.runs(home) if run.parent_run_id == repeated.run_id)
        assert end_of(again.run_id) == "SUCCESS"
        assert instance.get_run_by_id(again.run_id).tags["published"] == "nothing new, so version 2 stands"
        (sql, *_) = eventually(lambda: [run for run in log.runs(home)[4:] if run.job_name == "warehouse_sql"])
        assert "published" not in sql.tags
