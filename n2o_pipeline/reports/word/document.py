"""monitoring_report.docx, section by section."""

from pathlib import Path

from n2o_pipeline.reports.word.contents import Submission
from n2o_pipeline.reports.word.sections.a_project import write_project
from n2o_pipeline.reports.word.sections.annexes import HashesByLine, write_files, write_not_given
from n2o_pipeline.reports.word.sections.b_implementation import write_implementation
from n2o_pipeline.reports.word.sections.c_monitoring_system import write_monitoring
from n2o_pipeline.reports.word.sections.cover import write_cover, write_standing
from n2o_pipeline.reports.word.sections.d_parameters import write_parameters
from n2o_pipeline.reports.word.sections.e_emissions import write_emissions
from n2o_pipeline.reports.word.sections.f_warnings import write_warnings
from n2o_pipeline.reports.word.writer import NotGiven, Writer


def write_document(submission: Submission, hashes: HashesByLine, path: Path) -> dict[NotGiven, str]:
    """Returns what is marked as not given, each with its section."""
    writer = Writer(title=submission.project.title, subject=f"Monitoring report, {submission.period}")
    count_of_missing = write_cover(writer, submission)
    first_heading = write_standing(writer, submission)
    write_project(writer, submission)
    write_implementation(writer, submission)
    write_monitoring(writer, submission)
    write_parameters(writer, submission)
    write_emissions(writer, submission)
    write_warnings(writer, submission)
    write_files(writer, submission, hashes)
    write_not_given(writer, count_of_missing)
    writer.insert_contents(before=first_heading)
    writer.save(path)
    return writer.not_given
