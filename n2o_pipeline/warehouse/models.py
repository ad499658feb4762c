"""The models and assertions of dbt_like_sql/. Being views, models never lag behind a publication.

The product's own queries spell the models out, so they need only SELECT, and hold even where a view is out of date.
"""

import re
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.store.database import Database
from n2o_pipeline.warehouse.views import update_views

_QUERIES_AT_ONCE = 4
_PUBLICATIONS = "stg_publications"
"""The model through which all others reach a plant's results."""
_PROJECT_PLANTS = "stg_project_plants"
_REF = re.compile(r"\{\{\s*ref\(\s*['\"](\w+)['\"]\s*\)\s*\}\}")


@dataclass(frozen=True)
class SqlFile:
    name: str
    layer: str
    text: str

    @classmethod
    def at(cls, path: Path) -> "SqlFile":
        return cls(path.stem, path.parent.name, path.read_text(encoding="utf-8"))

    @property
    def description(self) -> str:
        comments = takewhile(lambda line: line.startswith("--"), self.text.splitlines())
        return " ".join(line.removeprefix("--").strip() for line in comments)

    @property
    def refs(self) -> list[str]:
        return list(dict.fromkeys(_REF.findall(self.text)))

    @property
    def query(self) -> str:
        return _REF.sub(r"\1", self.text)

    @property
    def code_version(self) -> str:
        return hash_of(self.text)[:16]


def _files(*layers: str) -> list[SqlFile]:
    folder = bundled_folder("dbt_like_sql")
    return [SqlFile.at(path) for layer in layers for path in sorted((folder / layer).glob("*.sql"))]


@cache
def models() -> dict[str, SqlFile]:
    """Each after those that it refers to."""
    found = {model.name: model for model in _files("staging", "marts")}
    order = TopologicalSorter({name: model.refs for name, model in found.items()}).static_order()
    return {name: found[name] for name in order}


@cache
def assertions() -> list[SqlFile]:
    """Queries for rows that must not exist."""
    return _files("assertions")


def create_views(database: Database) -> None:
    queries = {name: model.query for name, model in models().items()}
    refs = {name: model.refs for name, model in models().items()}
    update_views(database, queries, refs)


def _text(file: SqlFile) -> str:
    """With its colons escaped, which SQLAlchemy would take for parameters."""
    return file.query.replace(":", r"\:")


def _spelt_out(file: SqlFile, ending: str = "", for_one_plant: bool = False) -> sa.TextClause:
    """The file's query after the models. With `for_one_plant`, they show only the plant in the parameter `plant`."""
    definitions = []
    for name, model in models().items():
        query = _text(model)
        if for_one_plant and name == _PUBLICATIONS:
            query = f"select * from (\n{query}\n) as all_plants where plant = :plant"
        definitions.append(f"{name} as not materialized (\n{query}\n)")
    return sa.text(f"with {', '.join(definitions)}\nselect * from (\n{_text(file)}\n) as result {ending}")


def rows_of(database: Database, file: SqlFile, limit: int | None = None) -> list[dict[str, Any]]:
    return database.rows(_spelt_out(file, ending="" if limit is None else f"limit {limit:d}"))


def first_rows(database: Database, files: Sequence[SqlFile], limit: int) -> dict[SqlFile, list[dict[str, Any]]]:
    """Side by side, as several of them read every plant's whole ledger."""
    with ThreadPoolExecutor(_QUERIES_AT_ONCE) as pool:
        return dict(zip(files, pool.map(lambda file: rows_of(database, file, limit), files), strict=True))


def failed_assertions(database: Database, plant_id: str, limit: int = 30) -> dict[str, list[dict[str, Any]]]:
    """By name, the first rows of each assertion that fails for the plant's latest version."""
    failed = {}
    for assertion in assertions():
        query = _spelt_out(assertion, ending=f"limit {limit:d}", for_one_plant=True)
        if rows := database.rows(query.bindparams(plant=plant_id)):
            failed[assertion.name] = rows
    return failed


def frame_of(database: Database, model: SqlFile, plant_id: str) -> pd.DataFrame:
    """A model's rows of one plant, or of the project that it belongs to."""
    with database.reading() as connection:
        columns = list(connection.execute(_spelt_out(model, ending="limit 0")).keys())
        if "plant" in columns:
            query = _spelt_out(model, ending="where plant = :plant", for_one_plant=True).bindparams(plant=plant_id)
        elif "project" in columns:
            of_project = f"where project in (select project from {_PROJECT_PLANTS} where plant = :plant)"
            query = _spelt_out(model, ending=of_project).bindparams(plant=plant_id)
        else:
            query = _spelt_out(model)
        return pd.read_sql(query, connection)
