"""The calculation of AM0034 as spreadsheet formulas, written apart from it as a second opinion."""
