"""Kills `n2o run` at seeded moments, and checks the home after each: python -m n2o_pipeline_tests.kill_points [N]."""

import json
import random
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from n2o_pipeline.store.home import Home
from n2o_pipeline.store.store import Store
from n2o_pipeline.warehouse.models import assertions, create_views, rows_of
from n2o_pipeline_tests.support.commands import N2O_COMMAND
from n2o_pipeline_tests.support.plants import N2O, acm0019

OLD_CREDITS = 1335
NEW_CREDITS = 1081
_RUN_UNTIL = """
import os, signal, sys, sqlalchemy as sa
from n2o_pipeline.cli.main import main
text = sys.argv.pop()
left = int(sys.argv.pop())

@sa.event.listens_for(sa.Engine, "after_cursor_execute")
def count(connection, cursor, statement, *_):
    global left
    if text in statement:
        left -= 1
    if not left:
        os.kill(os.getpid(), signal.SIGKILL)

main()
"""
STATEMENTS = {
    "INTO chunks": 8,
    "INTO step_results": 5,
    "INTO publications": 1,
    "INTO slices": 1,
    "INTO ledger_hours": 1,
    "INTO annual_results": 1,
    "INTO attempts": 1,
    "CREATE VIEW": 10,
    "CREATE TABLE": 40,
    "CREATE TRIGGER": 20,
    "INTO event_logs": 200,
    "INTO runs": 3,
}
"""Each with how often a run executes it, at least."""


def killed_at(inputs, home, statement, times=1):
    """Just after a SQL statement, before any commit."""
    command = [sys.executable, "-c", _RUN_UNTIL, "run", inputs, "--home", home, str(times), statement]
    return subprocess.run(command, capture_output=True, check=False).returncode == -signal.SIGKILL


def killed_after(inputs, home, seconds):
    try:
        subprocess.run([N2O_COMMAND, "run", inputs, "--home", home], capture_output=True, timeout=seconds, check=True)
    except subprocess.TimeoutExpired:
        return True
    return False


def credits_of_run(inputs, home):
    run = subprocess.run(
        [N2O_COMMAND, "run", inputs, "--home", home, "--json"], capture_output=True, text=True, check=False
    )
    assert not run.returncode, run.stderr
    return json.loads(run.stdout)["plants"]["p"]["years"][0]["credits"]


def check_point(folder, seed, seconds):
    """An odd seed kills the run after a SQL statement, and an even one after some time."""
    chance = random.Random(seed)
    home = folder / f"home-{seed}"
    inputs = folder / "new"
    statement = list(STATEMENTS)[seed // 2 % len(STATEMENTS)] if seed % 2 else ""
    if statement.startswith("CREATE") or seed % 6 == 0:
        home.mkdir()
    else:
        shutil.copytree(folder / "home", home)
    if statement:
        times = chance.randint(1, STATEMENTS[statement])
        point = f"{statement}, {times} times"
        was_killed = killed_at(inputs, home, statement, times)
    else:
        delay_s = chance.uniform(0.05, 0.95) * seconds
        point = f"{delay_s:.2f} s"
        was_killed = killed_after(inputs, home, delay_s)

    store = Store(Home.at(home), create=True)
    create_views(store.database)
    assert not any(rows_of(store.database, assertion) for assertion in assertions()), point
    latest = store.latest("p")
    assert latest is None or latest.tables["annual_results"].credits.tolist() in ([OLD_CREDITS], [NEW_CREDITS]), point
    assert credits_of_run(inputs, home) == NEW_CREDITS, point
    print(f"{seed:3} {'recovered' if was_killed else 'ended first'} {point}", flush=True)
    return was_killed


def main(points):
    with tempfile.TemporaryDirectory() as temporary, ThreadPoolExecutor(2) as pool:
        folder = Path(temporary)
        start = time.monotonic()
        assert credits_of_run(acm0019().write(folder / "old"), folder / "home") == OLD_CREDITS
        seconds = time.monotonic() - start
        acm0019().level(N2O, 200).write(folder / "new")
        killed = 0
        seeds = range(0)
        while killed < points:
            seeds = range(seeds.stop, seeds.stop + points - killed)
            killed += sum(pool.map(lambda seed: check_point(folder, seed, seconds), seeds))
    print(f"All {killed} killed runs left whole results, and the next run recovered.")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 50)
