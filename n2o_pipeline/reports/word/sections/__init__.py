"""The sections of the report with their texts and tables, lettered as in a CDM monitoring report."""
