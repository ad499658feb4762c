"""The calculation of AM0051 as spreadsheet formulas, written apart from it as a second opinion."""
