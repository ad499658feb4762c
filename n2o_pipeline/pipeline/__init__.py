"""The chain from inputs to credits as plain functions, with no Dagster and no database."""
