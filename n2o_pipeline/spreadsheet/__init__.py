"""Spreadsheet formulas that know their own value, and the sheets that every methodology starts from."""
