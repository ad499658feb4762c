"""Stage 2: finds a source's columns in a table."""
