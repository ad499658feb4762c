-- The lines of each project, as projects.yaml gave them at the latest run.
select project, title, plant
from project_plants
where list_id = (select max(id) from project_lists)
