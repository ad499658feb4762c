"""Stage 1: opens a file of any format, and gives its tables as blocks of rows."""
