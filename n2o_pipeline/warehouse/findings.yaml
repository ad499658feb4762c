# The findings that this package can raise: each one's severity, meaning and remedy.

publication_gate:
  severity: blocking
  meaning: A Great Expectations suite failed.
  remedy: Open the Data Docs in the home, then check the units and calibrations behind the named column.
