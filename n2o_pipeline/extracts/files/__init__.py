"""Stage 1: opens a file of any format, offers the heads of its tables, and reads the columns that a plan names."""
