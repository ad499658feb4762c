"""The drivers, which take a source's files through the stages. There is one for each kind of source.

`source_reader` has what they share. A new kind needs a subclass of `SourceReader`, and a line in `DRIVERS`.
"""
