"""The annexes: the files that belong to the report, and what it still lacks."""

from collections.abc import Mapping

from docx.text.paragraph import Paragraph

from n2o_pipeline.core.errors import counted
from n2o_pipeline.reports.word.contents import ProjectLine, Submission
from n2o_pipeline.reports.word.tables import Fact, TableColumn, write_card, write_table
from n2o_pipeline.reports.word.writer import Writer, on_lines

HashesByLine = Mapping[str, Mapping[str, str]]
"""By a line's id, the SHA-256 of each of its files by name."""


def write_files(writer: Writer, submission: Submission, hashes: HashesByLine) -> None:
    writer.heading(1, "The files of each line", "Annex 1")
    writer.lead_in(
        "Each line has a folder beside this document. In it, report.html explains every figure, calculation.xlsx "
        "calculates the credits again with formulas, and evidence.zip holds the raw files. The command "
        "“n2o verify evidence.zip” recalculates the credits from that archive alone. The hashes are SHA-256."
    )
    for line in submission.lines:
        if line.id in hashes:
            write_card(writer, ("Line", line.id), [*_version_facts(line), *hashes[line.id].items()])
        else:
            writer.paragraph(f"{line.id} has no data in this period, and so it has no files.")


def _version_facts(line: ProjectLine) -> list[Fact]:
    publication = line.publication
    version = f"Version {publication.version}, calculated on {publication.published_utc:%Y-%m-%d at %H:%M} UTC"
    version += f" by n2o-pipeline {publication.manifest['release']}"
    if not line.seal:
        return [("Results", version), ("Seal", "This period is not sealed.")]
    seal = line.seal
    sealed = f"{line.period} in version {seal['version']}, with {seal['credits']:,} credits"
    sealed += f", sealed on {seal['sealed_utc']:%Y-%m-%d}"
    if seal["who"]:
        sealed += f" by {seal['who']}"
    texts = [f"{sealed}. It is {'signed' if seal['signature'] else 'not signed'}."]
    if seal["why"]:
        texts.append(f"Reason: {seal['why']}")
    return [("Results", version), ("Seal", on_lines(texts)), ("Sealed evidence", seal["evidence_sha256"])]


def write_not_given(writer: Writer, on_cover: Paragraph) -> None:
    """Call it after all sections."""
    if not writer.not_given:
        return
    items = counted(len(writer.not_given), "item")
    writer.fill(on_cover, f"This report lacks {items} that only the participants can give. Annex 2 has the list.")
    writer.heading(1, "What is not given", "Annex 2")
    writer.lead_in("Each is marked in yellow where it belongs. Give it in the file named here, or write it in.")
    rows = [[section, item.what, item.where] for item, section in writer.not_given.items()]
    columns = [TableColumn("Section", 1), TableColumn("Item", 4.5), TableColumn("File and key", 5)]
    write_table(writer, "Items that are not given", columns, rows)
