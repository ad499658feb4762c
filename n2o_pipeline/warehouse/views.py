"""Keeps the store's views equal to the SQL models. A view whose SQL is unchanged is not touched, or even locked."""

from collections.abc import Mapping

import sqlalchemy as sa

from n2o_pipeline.core.errors import StoreError
from n2o_pipeline.core.hashing import hash_of
from n2o_pipeline.store.database import Database, error_code

_COLUMNS_DIFFER = "42P16"
"""PostgreSQL's code when a view cannot be replaced in place, because it loses or renames a column."""

_GRANTS = """
select privilege_type, case when grantee = 0 then 'public' else cast(cast(grantee as regrole) as text) end, is_grantable
from pg_class, aclexplode(relacl)
where oid = to_regclass(:name) and grantee <> relowner
"""


def update_views(database: Database, queries: Mapping[str, str], refs: Mapping[str, list[str]]) -> None:
    """Both mappings are by the view's name, and have each view after those that it refers to."""
    with database.reading() as connection:
        if all(_is_current(connection, name, query) for name, query in queries.items()):
            return
    try:
        with database.changing_views() as connection:
            if database.is_sqlite:
                _update_in_sqlite(connection, queries)
            else:
                _update_in_postgres(connection, queries, refs)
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


def _update_in_postgres(connection: sa.Connection, queries: Mapping[str, str], refs: Mapping[str, list[str]]) -> None:
    grants_to_restore = []
    for name, query in queries.items():
        if _is_current(connection, name, query):
            continue
        if not _means_the_same(connection, name, query) and not _replaced_in_place(connection, name, query):
            # The models that build on it must go too, and this loop makes them again. Users' own views stop the drop.
            dropped = _with_dependants(name, refs)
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


def _with_dependants(name: str, refs: Mapping[str, list[str]]) -> list[str]:
    names = [name]
    for other, referred_to in refs.items():
        if any(ref in names for ref in referred_to):
            names.append(other)
    return names


def _grants(connection: sa.Connection, view: str) -> list[str]:
    statements = []
    for privilege, role, may_pass_on in connection.execute(sa.text(_GRANTS), {"name": view}):
        option = " WITH GRANT OPTION" if may_pass_on else ""
        statements.append(f"GRANT {privilege} ON {view} TO {role}{option}")
    return statements
