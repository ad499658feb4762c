"""The rules that credit methodologies share, as spreadsheet formulas."""
