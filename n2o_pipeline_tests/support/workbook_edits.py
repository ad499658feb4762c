"""Changes that an auditor might type into a workbook. Some are made to the plant too, to compare the two results."""

from n2o_pipeline_tests.support.plants import ACID, FLOW, N2O, SECONDARY, TEMPERATURE

FIRST_ROW = 3


def set_name(book, name, value):
    sheet, cell = next(book.defined_names[name].destinations)
    book[sheet][cell.replace("$", "")] = value


def set_hour(book, case, hour, **values):
    titles = [cell.value for cell in book["Hours"][FIRST_ROW - 1]]
    row = case.hours.index.get_loc(hour) + FIRST_ROW
    for channel, value in values.items():
        column = next(number for number, title in enumerate(titles, 1) if title.startswith(f"{channel}, raw"))
        book["Hours"].cell(row, column).value = value
    case.put(hour, **values)


def hours_uncertainty_and_limit(book, case):
    set_hour(book, case, "2012-01-03 09:00", **{N2O: 2_010})
    set_hour(book, case, "2012-01-05 04:00", **{FLOW: None})
    set_hour(book, case, "2012-01-08 00:00", **{ACID: 1})
    set_name(book, "UNC", 9)
    case.period["uncertainty_pct"] = 9
    set_name(book, "EF_reg", 3)
    case.regulations[0]["kg_per_t"] = 3


def gaps_and_limit(book, case):
    set_hour(book, case, "2012-01-03 01:00", **{N2O: 900})
    set_hour(book, case, "2012-01-05 20:00", **{SECONDARY: None})
    set_hour(book, case, "2012-01-06 15:00", **{TEMPERATURE: 1})
    set_name(book, "EF_reg", 2)
    case.regulations[0]["kg_per_t"] = 2


def hours_and_accuracy(book, case):
    set_hour(book, case, "2021-01-01 20:00", **{N2O: 900})
    set_hour(book, case, "2021-01-03 20:00", **{N2O: None})
    set_hour(book, case, "2021-01-04 00:00", **{ACID: 0})
    set_name(book, "accuracy_NAP", 7)
    case.config["instruments"][0]["accuracy_pct"] = 7


def pairs_of_the_failed_test(book, case):
    """It now finds a half, where it found a sixth."""
    pairs = [[reading, reading + 60] for reading in (100, 110, 120, 130, 140)]
    case.config["quality_assurance"][0]["ast"][0]["pairs"] = pairs
    for row, (_, reference) in enumerate(pairs, FIRST_ROW):
        book["AST_pairs"].cell(row, 3).value = reference


INPUTS = {
    "AM0034": hours_uncertainty_and_limit,
    "AM0051": gaps_and_limit,
    "ACM0019": hours_and_accuracy,
    "late and failed tests": pairs_of_the_failed_test,
}
"""By the name of a case."""

THRESHOLDS = {
    "k_trim": ("AM0034", 10),
    "n_floor": ("renewals", 11),
    "h_NDF": ("AM0051", 49),
    "h_gap": ("AM0051", 7),
    "h_window": ("AM0051", 1),
}
"""By the name of a cell, a case and the value that it gets there."""
