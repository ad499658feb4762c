"""Makes fixtures/home-0.1.0.zip, a home of small synthetic plants with a seal each.

It needs release 0.1.0. In a checkout of that, run `PYTHONPATH=. python path/to/make_released_home.py OUT.zip`.
"""

import hashlib
import json
import shutil
import sys
import tempfile
import zipfile
from pathlib import Path

from n2o_pipeline_tests.support.commands import n2o
from n2o_pipeline_tests.support.plants import FLOW, N2O, acm0019, am0034, am0051

SEALS = {
    "abatement-off": ("2012-01-05", "2012-01-06"),
    "now-blocked": ("2012-01-05", "2012-01-08"),
    "new-year": ("2021-12-31", "2022-01-01"),
    "plain": ("2012-01-05", "2012-01-06"),
}


def write_inputs(inputs):
    am0051().event("abatement_off", "2012-01-06 00:00", "2012-01-06 04:00").write(inputs, "abatement-off")
    am0034().write(inputs, "plain")
    new_year = acm0019("2021-12-30")
    new_year.config["timezone"] = "Asia/Kolkata"
    new_year.event("ams_fault", "2021-12-31 03:00", "2021-12-31 09:00").write(inputs, "new-year")
    # Written last, since each plant writes regulations.yaml.
    blocked = am0034().level(FLOW, 90_000).level(N2O, 300, "2012-01-05")
    blocked.config["jurisdiction"] = "XB"
    blocked.regulate("2012-01-01", kg_per_t=4, jurisdiction="XB").write(inputs, "now-blocked")


def main(out):
    with tempfile.TemporaryDirectory() as temporary:
        inputs = Path(temporary) / "inputs"
        home = Path(temporary) / "home"
        report = Path(temporary) / "report"
        write_inputs(inputs)
        n2o("run", inputs, "--home", home)
        hashes = {}
        for plant, (first_day, last_day) in SEALS.items():
            n2o("seal", plant, "--from", first_day, "--to", last_day, "--home", home)
            n2o("report", plant, "--out", report, "--home", home)
            hashes[plant] = hashlib.sha256((report / "evidence.zip").read_bytes()).hexdigest()
        (home / "whole-archives.json").write_text(json.dumps(hashes))
        for name in ("cache", "dagster", "data_docs", "locks"):
            shutil.rmtree(home / name)
        (home / "inputs.txt").unlink()
        with zipfile.ZipFile(out, "w", zipfile.ZIP_LZMA) as archive:
            for path in sorted(home.rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(home))


if __name__ == "__main__":
    main(sys.argv[1])
