"""Stage 2: finds a source's columns in a table, and brings its rows into the plain form: one time on each row."""
