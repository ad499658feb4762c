"""Writes a project, and has `n2o submission` report on it."""

import yaml

from n2o_pipeline_tests.support.commands import n2o

DOCUMENT = "monitoring_report.docx"


def write_project(inputs, plants, **keys):
    project = {"id": "works", "title": "Synthetic works", "plants": plants, **keys}
    (inputs / "projects.yaml").write_text(yaml.safe_dump({"projects": [project]}), encoding="utf-8")


def submit(home, out, days, *more, code=0):
    """`days` are the period's first and last."""
    period = ["--from", days[0], "--to", days[1]]
    return n2o("submission", "works", *period, "--out", out, "--home", home, *more, code=code)
