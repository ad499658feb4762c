"""The read-only pages, and the metadata with which Dagster's assets link to them."""
