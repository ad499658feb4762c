"""Stage 4: turns the other cells into readings, each valid or not."""
