"""`n2o init`: guesses how a folder of exports is laid out, and drafts its plant.yaml."""
