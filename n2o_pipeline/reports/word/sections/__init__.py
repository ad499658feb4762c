"""The sections of the report, in the outline of a CDM monitoring report."""
