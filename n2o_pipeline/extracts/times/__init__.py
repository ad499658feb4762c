"""Stage 3: turns the cells of time columns into instants. `stamps` reads each by itself, `timeline` all in order."""
