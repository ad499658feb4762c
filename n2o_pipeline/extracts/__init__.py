"""From raw files to hourly means and logged days, with the lines they came from.

A byte meets five stages, each a folder: `files`, `layout`, `times`, `values`, and then `means` or, for a production
log, `daily_log`. A stage imports only earlier ones, and the helpers in `cells`. One of the `drivers` takes a source
through the stages, and `plant_extracts` joins all sources of a plant.
"""
