"""Turns dbt_like_sql/ into views, and runs its assertions. Being views, models never lag behind a publication."""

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

_QUERIES_AT_ONCE = 4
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


def sql_version() -> str:
    return hash_of([file.text for file in (*models().values(), *assertions())])


def create_views(database: Database) -> None:
    with database.writing() as connection:
        for name, model in models().items():
            if database.is_sqlite:
                connection.exec_driver_sql(f"DROP VIEW IF EXISTS {name}")
            # Replacing, where the database can, keeps users' own views and grants.
            verb = "CREATE" if database.is_sqlite else "CREATE OR REPLACE"
            connection.execute(sa.text(f"{verb} VIEW {name} AS\n{model.query}"))


def _select(file: SqlFile) -> sa.Select:
    return sa.select(sa.text("*")).select_from(sa.text(f"({file.query}) AS result"))


def rows_of(database: Database, file: SqlFile, limit: int | None = None) -> list[dict[str, Any]]:
    return database.rows(_select(file).limit(limit))


def first_rows(database: Database, files: Sequence[SqlFile], limit: int) -> dict[SqlFile, list[dict[str, Any]]]:
    """Side by side, as several of them read every plant's whole ledger."""
    with ThreadPoolExecutor(_QUERIES_AT_ONCE) as pool:
        return dict(zip(files, pool.map(lambda file: rows_of(database, file, limit), files), strict=True))


def frame_of(database: Database, model: SqlFile, plant_id: str) -> pd.DataFrame:
    create_views(database)
    with database.reading() as connection:
        return pd.read_sql(_select(model).where(sa.column("plant") == plant_id), connection)
