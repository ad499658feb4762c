"""Injects a fault at a seeded point of a command, and checks the home: python -m n2o_pipeline_tests.injected_faults N.

A point is a SQL statement, a commit, or the opening, renaming or removing of a file. The faults are a kill, one failed
write, a disk that stays full, and lost connections. The last needs a PostgreSQL server in N2O_TEST_POSTGRES.
"""

import errno
import json
import multiprocessing
import os
import random
import resource
import shutil
import signal
import sqlite3
import sys
import tempfile
import uuid
from collections import Counter
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

import sqlalchemy as sa
from click.testing import CliRunner

from n2o_pipeline.cli.main import main as n2o_main
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline_tests.support.plants import N2O, acm0019

COMMANDS = ("run", "report", "seal", "backup", "restore")
KILL, FAILED_WRITE, FULL_DISK, LOST_CONNECTION = "a kill", "a failed write", "a full disk", "a lost connection"
# A day earns 333.9 credits, or 270.3 with twice the N2O. A seal rounds down.
CREDITS, CREDITS_OF_NEW_INPUTS = 1335, 1081
SEALED, RESTATED = [333, 333], [270, 270]
PATIENCE_S = 300

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(
    [f"n2o_pipeline.{name}" for name in ("orchestration.fleet", "operations.report_files", "operations.restore")]
    + ["great_expectations", "polars", "alembic.command", "matplotlib.figure"]
)


def _server(database="postgres"):
    return sa.make_url(os.environ["N2O_TEST_POSTGRES"]).set(drivername="postgresql+psycopg2", database=database)


def _on_server(statement):
    with sa.create_engine(_server(), isolation_level="AUTOCOMMIT", poolclass=sa.NullPool).connect() as connection:
        connection.exec_driver_sql(statement)


class Injector:
    """Counts the points that a command passes, and makes the fault happen at one of them."""

    def __init__(self, fault, point, database, statement):
        self.fault, self.point, self.database, self.statement = fault, point, database, statement
        self.count = 0
        self.is_on = True
        sa.event.listen(sa.Engine, "after_cursor_execute", lambda _connection, _cursor, text, *_: self.reach(text))
        sa.event.listen(sa.Engine, "commit", lambda _connection: self.reach("COMMIT"))
        sys.addaudithook(self.audited)

    def audited(self, event, arguments):
        is_written = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
        if is_written or event in ("os.rename", "os.remove", "os.mkdir"):
            self.reach(event, is_file=True)
        elif event == "sqlite3.connect":
            self.reach(event)

    def reach(self, text, is_file=False):
        if not self.is_on or self.statement not in text:
            return
        self.count += 1
        if not self.fault or self.count < self.point or (self.fault == FAILED_WRITE and not is_file):
            return
        self.is_on = False
        if self.fault == KILL:
            os.kill(os.getpid(), signal.SIGKILL)
        elif self.fault == FAILED_WRITE:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        elif self.fault == FULL_DISK:
            resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0))
        else:
            _on_server(f"select pg_terminate_backend(pid) from pg_stat_activity where datname = '{self.database}'")


@dataclass
class Ended:
    code: int | None
    """None if it was killed."""
    stdout: str = ""
    stderr: str = ""
    points: int = 0


def _command(sender, arguments, url, injection):
    os.environ["N2O_DATABASE_URL"] = url
    injector = Injector(*injection)
    result = CliRunner().invoke(n2o_main, arguments, catch_exceptions=True)
    injector.is_on = False
    has_crashed = not isinstance(result.exception, SystemExit | None)
    crash = f"Traceback: {result.exception!r}" if has_crashed else ""
    sender.send(Ended(result.exit_code, result.stdout, result.stderr + crash, injector.count))


def in_own_process(arguments, url="", fault=None, point=0, statement=""):
    """With `statement`, only the SQL statements that hold that text count as points."""
    receiver, sender = _PROCESSES.Pipe(duplex=False)
    injection = (fault, point, url and sa.make_url(url).database, statement)
    process = _PROCESSES.Process(target=_command, args=(sender, list(map(str, arguments)), url, injection))
    process.start()
    sender.close()
    try:
        assert receiver.poll(PATIENCE_S), f"{arguments} hangs"
        return receiver.recv()
    except EOFError:
        return Ended(None)
    finally:
        process.kill()
        process.join()


def killed_at(inputs, home, statement):
    """Whether `n2o run` was killed just after the statement, before any commit."""
    url = os.environ.get("N2O_DATABASE_URL", "")
    return in_own_process(["run", inputs, "--home", home], url, KILL, 1, statement).code is None


def day(number):
    return "--from", f"2021-01-0{number}", "--to", f"2021-01-0{number}"


class Site:
    """A home with one version and two seals, a backup from between the seals, and inputs that have changed."""

    def __init__(self, folder, on_postgres, original=None):
        self.folder = folder
        self.inputs = folder.parent
        self.url = self.new_database(original and original.url) if on_postgres else ""
        if original:
            shutil.copytree(original.folder, folder)
            return
        self.n2o("run", self.inputs / "old")
        self.n2o("seal", "p", *day(1))
        self.n2o("backup", folder / "backup")
        self.n2o("seal", "p", *day(2))

    @staticmethod
    def new_database(template_url=None):
        name = f"faults_{uuid.uuid4().hex}"
        template = f" template {sa.make_url(template_url).database}" if template_url else ""
        _on_server(f"create database {name}{template}")
        return _server(name).render_as_string(hide_password=False)

    def attempt(self, *arguments, home="home", **injection):
        return in_own_process([*arguments, "--home", self.folder / home], self.url, **injection)

    def n2o(self, *arguments, home="home"):
        ended = self.attempt(*arguments, home=home)
        assert ended.code == 0, f"{arguments[0]}: {ended.stderr}"
        return ended

    def history(self, home="home"):
        return json.loads(self.n2o("history", "p", "--json", home=home).stdout)

    def require(self, credits, sealed, home="home"):
        history = self.history(home)
        assert [version["credits"] for version in history["versions"]] == credits
        assert [seal["credits"] for seal in history["seals"]] == sealed
        assert len(list((self.folder / home).glob("seals/*.json"))) == len(sealed)
        if not self.url:
            with closing(sqlite3.connect(self.folder / home / "store.db")) as connection:
                assert connection.execute("pragma integrity_check").fetchall() == [("ok",)]
        return history

    def run(self, **injection):
        ended = self.attempt("run", self.inputs / "new", **injection)
        self.n2o("run", self.inputs / "new")
        history = self.require([CREDITS, CREDITS_OF_NEW_INPUTS], SEALED)
        assert [row["credits"] for seal in history["seals"] for row in seal["restatements"]] == RESTATED
        return ended

    def report(self, **injection):
        arguments = ("report", "p", *day(1), "--out", self.folder / "out")
        ended = self.attempt(*arguments, **injection)
        sealed_sha256 = self.require([CREDITS], SEALED)["seals"][0]["evidence_sha256"]
        evidence = self.folder / "out/evidence.zip"
        if ended.code == 0 or evidence.exists():
            assert hash_of_file(evidence) == sealed_sha256
        self.n2o(*arguments)
        assert hash_of_file(evidence) == sealed_sha256
        return ended

    def seal(self, **injection):
        ended = self.attempt("seal", "p", *day(3), **injection)
        again = self.attempt("seal", "p", *day(3))
        assert "overlaps the sealed period" in again.stderr or (again.code == 0 and ended.code != 0), again.stderr
        self.require([CREDITS], [*SEALED, 333])
        return ended

    def backup(self, **injection):
        backup = self.folder / "backup"
        ended = self.attempt("backup", backup, **injection)
        url, self.url = self.url, ""
        self.n2o("restore", backup, home="other")
        sealed = [seal["credits"] for seal in self.history("other")["seals"]]
        assert sealed == SEALED or (sealed == SEALED[:1] and ended.code != 0)
        self.url = url
        assert "2 seals" in self.n2o("backup", backup).stdout
        return ended

    def restore(self, **injection):
        if self.url:
            self.url = self.new_database()
        ended = self.attempt("restore", self.folder / "backup", **injection)
        assert self.attempt("seal", "p", *day(2)).code in (1, 2)
        self.n2o("restore", self.folder / "backup")
        self.require([CREDITS], SEALED)
        return ended


def main(count, first_seed=0):
    faults = [KILL, FAILED_WRITE, FULL_DISK] + ([LOST_CONNECTION] if os.environ.get("N2O_TEST_POSTGRES") else [])
    endings = Counter()
    problems = []
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        acm0019().write(folder / "old")
        acm0019().level(N2O, 200).write(folder / "new")
        originals, points = {}, {}
        for seed in range(first_seed, first_seed + count):
            chance = random.Random(seed)
            command, fault = COMMANDS[seed % len(COMMANDS)], faults[seed % len(faults)]
            on_postgres = fault == LOST_CONNECTION or (LOST_CONNECTION in faults and chance.random() < 0.2)
            if on_postgres not in originals:
                originals[on_postgres] = Site(folder / f"original-{on_postgres}", on_postgres)
            if (command, on_postgres) not in points:
                unharmed = Site(folder / f"unharmed-{seed}", on_postgres, originals[on_postgres])
                points[command, on_postgres] = getattr(unharmed, command)().points
            point = chance.randint(1, points[command, on_postgres])
            name = f"{seed}: {fault} at point {point} of {command}{' on PostgreSQL' * on_postgres}"
            site = Site(folder / str(seed), on_postgres, originals[on_postgres])
            try:
                ended = getattr(site, command)(fault=fault, point=point)
                assert "Traceback" not in ended.stderr, ended.stderr[-600:]
                assert ended.code in (None, 0, 2), ended.stderr
            except AssertionError as error:
                problems.append(f"{name}: {error}")
                print(f"{name} FAILED: {error}", flush=True)
                continue
            endings[{None: "was killed", 0: "succeeded all the same", 2: "gave an error"}[ended.code]] += 1
            print(name, ended.code, ended.stderr.strip().rpartition("\n")[2][:150], flush=True)
            shutil.rmtree(site.folder)
    print(dict(endings), f"{len(problems)} failed")
    return problems


if __name__ == "__main__":
    sys.exit(bool(main(*map(int, sys.argv[1:]))))
