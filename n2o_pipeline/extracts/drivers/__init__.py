"""The drivers, which take a source's files through the stages. There is one for each kind of source.

`source_reader` has what they share. A new kind needs a subclass of `SourceReader`, a line in `DRIVERS` of
`plant_extracts`, and its name in `plant/sources.py`.
"""
