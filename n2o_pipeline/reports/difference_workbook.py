"""A workbook of before and after, for a verifier. Each difference is a formula."""

import io
import textwrap

import pandas as pd
import xlsxwriter
from xlsxwriter.utility import xl_rowcol_to_cell

from n2o_pipeline.reports.difference import TITLES, Difference, by_month
from n2o_pipeline.reports.sheet_texts import new_sheet

TEXT_WIDTH = 70
LINE_HEIGHT = 15


def _height(text: str) -> int:
    """Not every spreadsheet program fits a row to its wrapped text."""
    return LINE_HEIGHT * max(1, len(textwrap.wrap(text, TEXT_WIDTH)))


def difference_workbook(difference: Difference) -> bytes:
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as book:
        heading = book.add_format({"bold": True, "text_wrap": True, "valign": "top", "align": "center"})
        wrapped = book.add_format({"text_wrap": True, "valign": "top", "align": "left", "indent": 1})
        number = book.add_format({"num_format": "#,##0.000", "valign": "top"})
        whole = book.add_format({"num_format": "#,##0", "valign": "top"})
        fields = difference.fields

        sheet = new_sheet(book, "Causes")
        sheet.set_column(0, 0, 5, wrapped)
        sheet.set_column(1, 1, TEXT_WIDTH, wrapped)
        sheet.set_column(2, len(fields) + 1, 20, number)
        sheet.set_column(len(fields) + 2, len(fields) + 2, 12, whole)
        sheet.set_row(0, _height(difference.opening()))
        sheet.write(0, 1, difference.opening())
        sheet.write_row(2, 0, ["", "Cause", *(TITLES[name] for name in fields), "Credits"], heading)
        rows = [*difference.causes(), {"cause": "Total", **difference.total()}]
        for line, row in enumerate(rows, 3):
            sheet.set_row(line, _height(row["cause"]))
            place = line - 2 if row is not rows[-1] else None
            sheet.write_row(line, 0, [place, row["cause"], *(row[name] for name in fields), row["credits"]])

        sides = [side.reindex(columns=fields) for side in (difference.before, difference.after)]
        for title, key, rows in (("Months", "month", difference.months()), ("Days", "day", difference.days())):
            before, after = (by_month(side) if key == "month" else side for side in sides)
            sheet = new_sheet(book, title)
            sheet.set_column(0, 0, 12)
            sheet.set_column(1, 3 * len(fields), 14, number)
            sheet.set_column(3 * len(fields) + 1, 3 * len(fields) + 2, 16, wrapped)
            sheet.freeze_panes(1, 1)
            sheet.set_row(0, 45)
            names = (difference.before_name, difference.after_name, "difference")
            titles = [f"{TITLES[name]}, {side}" for name in fields for side in names]
            sheet.write_row(0, 0, [key.capitalize(), *titles, "Causes", "Remark"], heading)
            for line, row in enumerate(rows, 1):
                sheet.write(line, 0, row[key])
                for place, name in enumerate(fields):
                    column = 1 + 3 * place
                    values = [side[name].get(row[key]) for side in (before, after)]
                    sheet.write_row(line, column, [None if pd.isna(value) else value for value in values])
                    formula = f"={xl_rowcol_to_cell(line, column + 1)}-{xl_rowcol_to_cell(line, column)}"
                    sheet.write_formula(line, column + 2, formula, number, row[name] or 0)
                causes = ", ".join(str(place + 1) for place in row["causes"])
                sheet.write_row(line, 1 + 3 * len(fields), [causes, row["remark"]])
        for sheet in book.worksheets():
            sheet.set_landscape()
            sheet.fit_to_pages(1, 0)
    return content.getvalue()
