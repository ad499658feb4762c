"""Records which lines make up each project, for the SQL models. It is no part of any plant's version."""

from pathlib import Path

import sqlalchemy as sa

from n2o_pipeline.plant.projects import load_projects
from n2o_pipeline.store import schema
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.store import Store


def record_projects(store: Store, inputs_folder: Path) -> bool:
    """True if the projects changed. A projects.yaml that cannot be used raises, and the last list stands."""
    lines = set()
    for project in load_projects(inputs_folder).projects:
        lines |= {(project.id, project.title, plant_id) for plant_id in project.plants}
    with store.database.writing() as connection:
        if lines == _latest_lines(connection):
            return False
        new_list = schema.project_lists.insert().returning(schema.project_lists.c.id)
        list_id = connection.scalar(new_list, {"recorded_utc": now_utc()})
        for project_id, title, plant_id in sorted(lines):
            row = {"list_id": list_id, "project": project_id, "title": title, "plant": plant_id}
            connection.execute(schema.project_plants.insert(), row)
    return True


def _latest_lines(connection: sa.Connection) -> set[tuple[str, str, str]]:
    columns = schema.project_plants.c
    latest_list = sa.select(sa.func.max(schema.project_lists.c.id)).scalar_subquery()
    query = sa.select(columns.project, columns.title, columns.plant).where(columns.list_id == latest_list)
    return {(row.project, row.title, row.plant) for row in connection.execute(query)}
