"""Real faults. `injected_faults.py` can inject many more."""

import json
import os
import subprocess
from datetime import UTC, datetime

import pytest

from n2o_pipeline import api
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.orchestration.dead_runs import dead_runs
from n2o_pipeline.store.home import Home
from n2o_pipeline_tests import injected_faults
from n2o_pipeline_tests.injected_faults import killed_at
from n2o_pipeline_tests.support import dagster_log as log
from n2o_pipeline_tests.support.commands import N2O_COMMAND, n2o, n2o_json, published
from n2o_pipeline_tests.support.plants import N2O, acm0019


def started(inputs, **how):
    return subprocess.Popen(
        [N2O_COMMAND, "run", inputs, "--json"], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **how
    )


def assert_lack_of_space_is_explained(run):
    errors = run.communicate()[1]
    assert run.returncode == 2, errors
    assert "space" in errors
    assert "Traceback" not in errors


@pytest.mark.slow
def test_a_run_killed_just_before_its_commit_publishes_nothing(inputs, home):
    published(acm0019().write(inputs), home)
    assert killed_at(acm0019().level(N2O, 200).write(inputs), home, "INSERT INTO credit_steps")
    assert api.load("p").years.credits[0] == 1335
    assert n2o_json("run", inputs)["plants"]["p"]["years"][0]["credits"] == 1081
    # `n2o ui` closes the runs that this finds.
    (dead,) = dead_runs(Home.at(home), log.instance(home), service_start=datetime.now(UTC))
    assert dead.job_name == "p_credit"
    assert all(run.is_success for run in log.runs(home) if run.run_id != dead.run_id)


@pytest.mark.slow
def test_two_runs_at_once_publish_once(inputs, home):
    runs = [started(acm0019().write(inputs)), started(inputs)]
    assert [json.loads(run.communicate()[0])["plants"]["p"]["version"] for run in runs] == [1, 1]


@pytest.mark.slow
def test_after_a_fault_at_a_seeded_point_nothing_is_lost_or_doubled(capsys):
    assert injected_faults.main(count=5) == []
    assert "was killed" in capsys.readouterr().out


@pytest.mark.slow
@pytest.mark.parametrize("free_kb", [0, 60, 600, 1_200])
def test_a_full_disk(inputs, home, free_kb):
    home.mkdir()
    mount = ["mount", "-t", "tmpfs", "-o", "size=20m", "tmpfs", home]
    if subprocess.run(mount, capture_output=True, check=False).returncode:
        pytest.skip("a small file system cannot be mounted without root")
    try:
        published(acm0019().write(inputs), home)
        space = os.statvfs(home)
        (home / "filler").write_bytes(bytes(space.f_bavail * space.f_bsize - 1024 * free_kb))
        assert_lack_of_space_is_explained(started(acm0019().level(N2O, 200).write(inputs)))
        (home / "filler").unlink()
        assert api.load("p").years.credits[0] in (1335, 1081)
        assert json.loads(started(inputs).communicate()[0])["plants"]["p"]["version"] == 2
    finally:
        subprocess.run(["umount", "--lazy", home], check=True)


@pytest.mark.slow
def test_a_damaged_archive_file_is_refused_and_then_restored(inputs, home, tmp_path):
    n2o("run", acm0019().write(inputs))
    for name in ("ams-2021-01.csv", "plant.yaml"):
        (copy,) = home.glob(f"archive/*/{hash_of_file(inputs / 'p' / name)}")
        copy.chmod(0o644)
        copy.write_bytes(copy.read_bytes().replace(b"1", b"2"))
        assert f"{name} is missing or damaged" in n2o("report", "p", "--out", tmp_path / "out", code=2).stderr
        n2o("run", inputs)
        assert hash_of_file(copy) == copy.name


@pytest.mark.slow
def test_a_damaged_cache_or_a_lost_dagster_history_is_made_again(inputs, home):
    case = acm0019()
    published(case.write(inputs), home)
    for path in (home / "cache").rglob("*"):
        if path.is_file():
            path.write_bytes(b"x")
    case.config["sources"].append({"files": "later/*.csv"})
    assert n2o_json("run", case.write(inputs))["plants"]["p"]["years"][0]["credits"] == 1335
