"""Stage 3: turns the cells of time columns into instants."""
