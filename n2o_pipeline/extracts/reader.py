"""The earlier name of `plant_extracts`."""

from n2o_pipeline.extracts.plant_extracts import read_extracts

__all__ = ["read_extracts"]
