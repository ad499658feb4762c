"""Makes fixtures/home-0.1.0-first.zip or home-0.1.0-second.zip: a home of small synthetic plants with a seal each.

It needs that release, which is commit 0b4886f or abe0054. In a checkout of it, run
`PYTHONPATH=. python path/to/make_released_home.py OUT.zip`.
"""

import hashlib
import json
import os
import shutil
import sqlite3
import sys
import tempfile
import zipfile
from contextlib import closing
from pathlib import Path

from n2o_pipeline.store.database import FORMATS
from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.plants import FLOW, N2O, acm0019, am0034, am0051

SEALS = {
    "abatement-off": ("2012-01-05", "2012-01-06"),
    "now-blocked": ("2012-01-05", "2012-01-08"),
    "new-year": ("2021-12-31", "2022-01-01"),
    "plain": ("2012-01-05", "2012-01-06"),
    "reporting": ("2021-01-01", "2021-01-02"),
}
IS_FIRST = len(FORMATS) == 1
MADE_UP_INPUTS = b"/synthetic/inputs"


def write_inputs(inputs):
    am0051().event("abatement_off", "2012-01-06 00:00", "2012-01-06 04:00").write(inputs, "abatement-off")
    am0034().write(inputs, "plain")
    new_year = acm0019("2021-12-30")
    new_year.config["timezone"] = "Asia/Kolkata"
    new_year.event("ams_fault", "2021-12-31 03:00", "2021-12-31 09:00").write(inputs, "new-year")
    if not IS_FIRST:
        reporting = acm0019()
        reporting.config["emission_reports"] = [{"regime": "EU_ETS", "start": "2021-01-01", "flow": "measured"}]
        reporting.write(inputs, "reporting")
        return
    # Written last, since each plant writes regulations.yaml.
    blocked = am0034().level(FLOW, 90_000).level(N2O, 300, "2012-01-05")
    blocked.config["jurisdiction"] = "XB"
    blocked.regulate("2012-01-01", kg_per_t=4, jurisdiction="XB").write(inputs, "now-blocked")


def forget_this_machine(home):
    """The second release records each plant's input folder, in a table whose triggers refuse any change."""
    with closing(sqlite3.connect(home / "store.db", isolation_level=None)) as store:
        query = "select name, sql from sqlite_master where type = 'trigger' and tbl_name = 'input_folders'"
        for_input_folders = store.execute(query).fetchall()
        for name, _ in for_input_folders:
            store.execute(f"drop trigger {name}")
        store.execute("update input_folders set path = ?", [MADE_UP_INPUTS])
        for _, statement in for_input_folders:
            store.execute(statement)
        store.execute("vacuum")


def main(out):
    os.environ["N2O_WHO"] = "a synthetic operator"
    with tempfile.TemporaryDirectory() as temporary:
        inputs = Path(temporary) / "inputs"
        home = Path(temporary) / "home"
        report = Path(temporary) / "report"
        write_inputs(inputs)
        n2o("run", inputs, "--home", home)
        hashes = {}
        for plant in sorted(path.name for path in inputs.iterdir() if path.is_dir()):
            first_day, last_day = SEALS[plant]
            n2o("seal", plant, "--from", first_day, "--to", last_day, "--home", home)
            n2o("report", plant, "--out", report, "--home", home)
            hashes[plant] = hashlib.sha256((report / "evidence.zip").read_bytes()).hexdigest()
        if not IS_FIRST:
            first_day, last_day = SEALS["plain"]
            n2o("report", "plain", "--from", first_day, "--to", last_day, "--out", report, "--home", home)
            shutil.copy(report / "evidence.zip", home / "sealed-plain.zip")
            forget_this_machine(home)
        (home / "whole-archives.json").write_text(json.dumps(hashes))
        for name in ("cache", "dagster", "data_docs", "locks", "reports"):
            shutil.rmtree(home / name, ignore_errors=True)
        (home / "inputs.txt").unlink()
        with zipfile.ZipFile(out, "w", zipfile.ZIP_LZMA) as archive:
            for path in sorted(home.rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(home))


if __name__ == "__main__":
    main(sys.argv[1])
