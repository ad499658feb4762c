"""From raw files to hourly means, with the lines they came from.

A byte meets five stages, each a folder: `files`, `layout`, `times`, `values`, and then `hourly_means` or, for a
production log, `daily_log`. Three modules drive them: `table_scan` takes one table through the stages,
`source_reader` all files of one source, and `plant_extracts` all sources of a plant.
"""
