"""The findings that the reader can raise."""

from n2o_pipeline.core.findings import finding_kinds

FINDINGS = finding_kinds(__package__)
