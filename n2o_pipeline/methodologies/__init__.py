"""One folder for each methodology, and what they share. Pure: no files, database or clock."""
