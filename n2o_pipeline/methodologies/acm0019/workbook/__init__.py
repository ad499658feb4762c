"""The calculation of ACM0019 as spreadsheet formulas, written apart from it as a second opinion."""
