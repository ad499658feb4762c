"""The calculation of the EU ETS as spreadsheet formulas, written apart from it as a second opinion."""
