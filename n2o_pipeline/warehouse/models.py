"""The models and assertions of dbt_like_sql/. Being views, models never lag behind a publication.

The product's own queries spell the models out, so they need only SELECT, and hold even where a view is out of date.
"""

import re
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from graphlib import TopologicalSorter
from itertools import takewhile
from pathlib import Path
from typing import Any

import pandas as pd
import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.core.packaged import bundled_folder
from n2o_pipeline.store.database import Database, error_code

_QUERIES_AT_ONCE = 4
_PUBLICATIONS = "stg_publications"
"""The model through which all others reach a plant's results."""
_PROJECT_PLANTS = "stg_project_plants"
_REF = re.compile(r"\{\{\s*ref\(\s*['\"](\w+)['\"]\s*\)\s*\}\}")
_COLUMNS_DIFFER = "42P16"
"""PostgreSQL's code when a view cannot be replaced in place, because it loses or renames a column."""

_GRANTS = """
select privilege_type, case when grantee = 0 then 'public' else cast(cast(grantee as regrole) as text) end, is_grantable
from pg_class, aclexplode(relacl)
where oid = to_regclass(:name) and grantee <> relowner
"""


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


def create_views(database: Database) -> None:
    """Keeps the store's views equal to the models. A view whose SQL is unchanged is not touched, or even locked."""
    queries = {name: model.query for name, model in models().items()}
    with database.reading() as connection:
        if all(_is_current(connection, name, query) for name, query in queries.items()):
            return
    try:
        with database.changing_views() as connection:
            if database.is_sqlite:
                _update_in_sqlite(connection, queries)
            else:
                _update_in_postgres(connection, queries)
    except StoreError as error:
        problem = f"the SQL models changed, and their views could not be replaced: {error.problem}"
        raise StoreError(error.where, problem, error.remedy) from None


def _sqlite_statement(name: str, query: str) -> str:
    return f"CREATE VIEW {name} AS\n{query.strip()}"


def _comment(query: str) -> str:
    """PostgreSQL does not keep a view's text, so its comment says which text it was made from."""
    return f"A model of n2o-pipeline, version {hash_of(query)[:16]}"


def _is_current(connection: sa.Connection, name: str, query: str) -> bool:
    if connection.dialect.name == "sqlite":
        stored = connection.scalar(sa.text("select sql from sqlite_master where name = :name"), {"name": name})
        return (stored or "").strip() == _sqlite_statement(name, query)
    stored = connection.scalar(sa.text("select obj_description(to_regclass(:name), 'pg_class')"), {"name": name})
    return stored == _comment(query)


def _execute(connection: sa.Connection, statement: str) -> None:
    """As it is: neither a colon nor a percent sign in a model marks a parameter."""
    connection.exec_driver_sql(statement, execution_options={"no_parameters": True})


def _definition(connection: sa.Connection, name: str) -> str | None:
    return connection.scalar(sa.text("select pg_get_viewdef(to_regclass(:name))"), {"name": name})


def _means_the_same(connection: sa.Connection, name: str, query: str) -> bool:
    """So it is with a view that has lost its comment, or whose model changed only in layout."""
    stored = _definition(connection, name)
    if stored is None:
        return False
    with connection.begin_nested() as trial:
        _execute(connection, f"CREATE VIEW n2o_trial AS\n{query}")
        wanted = _definition(connection, "n2o_trial")
        trial.rollback()
    return stored == wanted


def _update_in_sqlite(connection: sa.Connection, queries: Mapping[str, str]) -> None:
    for name, query in queries.items():
        if not _is_current(connection, name, query):
            _execute(connection, f"DROP VIEW IF EXISTS {name}")
            _execute(connection, _sqlite_statement(name, query))


def _update_in_postgres(connection: sa.Connection, queries: Mapping[str, str]) -> None:
    grants_to_restore = []
    for name, query in queries.items():
        if _is_current(connection, name, query):
            continue
        if not _means_the_same(connection, name, query) and not _replaced_in_place(connection, name, query):
            # The models that build on it must go too, and this loop makes them again. Users' own views stop the drop.
            dropped = _with_dependants(name)
            grants_to_restore += [grant for view in dropped for grant in _grants(connection, view)]
            _execute(connection, f"DROP VIEW IF EXISTS {', '.join(dropped)}")
            _execute(connection, f"CREATE VIEW {name} AS\n{query}")
        _execute(connection, f"COMMENT ON VIEW {name} IS '{_comment(query)}'")
    for grant in grants_to_restore:
        _execute(connection, grant)


def _replaced_in_place(connection: sa.Connection, name: str, query: str) -> bool:
    """That keeps users' own views and grants."""
    try:
        with connection.begin_nested():
            _execute(connection, f"CREATE OR REPLACE VIEW {name} AS\n{query}")
    except sa.exc.DBAPIError as error:
        if error_code(error) != _COLUMNS_DIFFER:
            raise
        return False
    return True


def _with_dependants(name: str) -> list[str]:
    names = [name]
    for other, model in models().items():
        if any(ref in names for ref in model.refs):
            names.append(other)
    return names


def _grants(connection: sa.Connection, view: str) -> list[str]:
    statements = []
    for privilege, role, may_pass_on in connection.execute(sa.text(_GRANTS), {"name": view}):
        option = " WITH GRANT OPTION" if may_pass_on else ""
        statements.append(f"GRANT {privilege} ON {view} TO {role}{option}")
    return statements
