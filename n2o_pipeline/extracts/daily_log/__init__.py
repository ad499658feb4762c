"""Stage 5 of a production log: reduces its rows to one figure a day."""
