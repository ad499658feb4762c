"""A site's logs, for the plants of `plants.py`."""

import openpyxl

from n2o_pipeline.pipeline.inputs import load_inputs

EVENT_HEADER = ["No", "Line", "From", "To", "Type", "Description"]


def event_log(files="../site/events.xlsx", line="KA1", **more):
    words = {
        "Trip": "shutdown",
        "Bypass": "abatement_off",
        "Flow meter fault": {"kind": "ams_fault", "channels": "stack_flow_nm3_h"},
        "Inspection": "no record",
    }
    columns = {"kind": "Type", "start": "From", "end": "To", "reason": "Description"}
    return {"files": files, "where": {"Line": line}, "columns": columns, "words": {"kind": words}, **more}


def write_log(path, header, rows):
    """Under a title, so the first row is line 4. A date gets a format without a time, and a datetime one with."""
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = [["A synthetic log"], [], header, *rows]
    if path.suffix == ".csv":
        path.write_text("\n".join(";".join("" if cell is None else str(cell) for cell in line) for line in lines))
        return
    book = openpyxl.Workbook()
    book.active.title = "Log"
    for line in lines:
        book.active.append(line)
    book.save(path)


def loaded(case, inputs, plant="p"):
    return load_inputs(case.write(inputs, plant), plant)
