"""Stage 2: chooses a table's head, plans which columns to read, and brings the rows to one time on each."""
