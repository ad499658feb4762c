"""The rows of section D.2 that say what measured a channel, and how it was calibrated."""

from datetime import UTC, datetime

from n2o_pipeline.core.channels import CHANNELS
from n2o_pipeline.core.clock import NO_END, Span
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.figures import Figure
from n2o_pipeline.hourly.calibration import tested_channels
from n2o_pipeline.hourly.tables import CONTROL_CHARTS
from n2o_pipeline.plant.citing import rows_behind
from n2o_pipeline.plant.instruments import Comparison, InstalledInstrument, Instrument
from n2o_pipeline.reports.word import wording
from n2o_pipeline.reports.word.contents import ProjectLine
from n2o_pipeline.reports.word.tables import Fact
from n2o_pipeline.reports.word.writer import Content, NotGiven, on_lines

LATE_HOURS = "late_hours"


def _needs_tests(line: ProjectLine, channel: str) -> bool:
    return any(channel in methodology.measurement.tested_channels for methodology in line.methodologies)


def instrument_facts(line: ProjectLine, channel: str) -> list[Fact]:
    of_channel = [instrument for instrument in line.plant.instruments if instrument.channel == channel]
    in_order = sorted(of_channel, key=lambda instrument: line.clock.start(instrument.start))
    in_service = [instrument for instrument in in_order if instrument.span(line.clock) & line.span]
    if not in_service:
        return [("Instrument", wording.not_in_plant(line, f"the instrument for {channel}", "instruments"))]
    facts: list[Fact] = [("Instrument", _description(line, instrument)) for instrument in in_service]
    for span in _without_instrument(line, in_service):
        what = f"the instrument for {channel} from {line.days_of(span)}"
        facts.append(("Instrument", wording.not_in_plant(line, what, "instruments")))
    return facts


def _without_instrument(line: ProjectLine, in_service: list[InstalledInstrument]) -> list[Span]:
    """The credited times with data in which none of these instruments, given in time order, is in service."""
    gaps = []
    start = line.publication.delivered.start
    for instrument in in_service:
        service = instrument.span(line.clock)
        gaps.append(Span(start, service.start))
        start = max(start, service.end)
    gaps.append(Span(start, line.publication.delivered.end))
    return [gap & credited for gap in gaps for credited in line.credited_spans if gap & credited]


def _description(line: ProjectLine, instrument: InstalledInstrument) -> Content:
    def missing(what: str, key: str) -> NotGiven:
        subject = f"{instrument.channel} from {wording.moment(instrument.start)}"
        return wording.not_in_plant(line, what, f"instruments[{subject}].{key}")

    accuracy = f"{instrument.accuracy_pct:g} %" if instrument.accuracy_pct else missing("the accuracy", "accuracy_pct")
    rows: list[Content] = [
        ["Type: ", instrument.type or missing("the type", "type")],
        ["Serial number: ", instrument.serial_number or missing("the serial number", "serial_number")],
        ["In service: ", wording.with_origin(wording.from_to(instrument.start, instrument.end), instrument)],
        ["Accuracy: ", accuracy],
    ]
    if instrument.qal1 or _needs_tests(line, instrument.channel):
        rows.append(["QAL1: ", instrument.qal1 or missing("the QAL1", "qal1")])
    certificates = [item for item in instrument.certificates if item.span(line.clock) & line.span]
    for certificate in certificates:
        issuer = f", issued by {certificate.issuer}" if certificate.issuer else ""
        text = f"Certificate {certificate.id}{issuer}: valid {wording.from_to(certificate.start, certificate.end)}"
        rows.append(wording.with_origin(text, certificate))
    if not certificates:
        rows.append(["Certificate: ", missing("a certificate valid in the period", "certificates")])
    return on_lines(rows)


def calibration_facts(line: ProjectLine, channel: str) -> list[Fact]:
    facts: list[Fact] = []
    declared = []
    for calibration in line.plant.calibrations:
        if calibration.channel == channel and Span(line.clock.start(calibration.start), NO_END) & line.span:
            function = f"slope {calibration.slope:.7g}, intercept {calibration.intercept:.7g}"
            declared.append(wording.with_origin(f"From {wording.moment(calibration.start)}: {function}", calibration))
    if declared:
        facts.append(("Declared calibration", on_lines(declared)))

    tests = []
    for tested in line.plant.quality_assurance:
        if tested.channel == channel:
            tests += _tests(line, tested)
    if tests:
        facts.append(("Tests under EN 14181", on_lines(tests)))
    elif _needs_tests(line, channel) and channel not in tested_channels(line.plant):
        missing = wording.not_in_plant(line, f"the tests of {channel}", "quality_assurance")
        facts.append(("Tests under EN 14181", missing))

    counts = [figure for figure in _figures_of(line, channel) if figure.symbol == LATE_HOURS]
    # Of an instrument with no test, a count of no late hours would read as if it were in order.
    late = [_late_hours(line, figure) for figure in counts if tests or not figure.scope.startswith("EN 14181")]
    if late:
        facts.append(("Late calibration", on_lines(late)))
    return facts


def _figures_of(line: ProjectLine, channel: str) -> list[Figure]:
    """Those of a channel's tests and certificates. The first part of their id ends with its name."""
    figures = line.publication.figures.values()
    return [
        figure for figure in figures if figure.kind == "derived" and figure.id.split("/")[0].endswith(f" {channel}")
    ]


def _tests(line: ProjectLine, tested: Instrument) -> list[str]:
    """All of them, since a late test after the period says how large the error was during it."""
    figures = {figure.id.partition("/")[2]: figure for figure in _figures_of(line, tested.channel)}
    unit = CHANNELS[tested.channel].unit
    rows = []
    for qal2 in tested.qal2:
        row = _test(qal2, "QAL2", figures.get(f"QAL2 {qal2.date}/passed"))
        if slope := figures.get(f"QAL2 {qal2.date}/b"):
            row += f"; slope {slope.quantity}, intercept {figures[f'QAL2 {qal2.date}/a'].quantity}"
        rows.append(wording.with_origin(row, qal2))
    for test in tested.ast:
        row = _test(test, "Surveillance test", figures.get(f"AST {test.date}/passed"))
        rows.append(wording.with_origin(row, test))
    if not rows:
        return []
    if tested.qal3 and tested.qal3.checks:
        points = line.publication.tables[CONTROL_CHARTS.name]
        signals = int(((points.channel == tested.channel) & (points.signals != "")).sum())
        checks = counted(len(tested.qal3.checks), "check")
        row = f"QAL3, over all data: {checks} of zero and span, with {counted(signals, 'signal')}"
        logs = rows_behind(tested, "qal3.checks")
        rows.append(f"{row} ({logs})" if logs else row)
    if tested.applied_by == "logger":
        rows.append("The logger applies the QAL2 function, so it is not applied again.")
    if any(test.pairs for test in tested.tests):
        rows.append(
            f"Judged at a limit value of {tested.limit_value:,.10g} {unit} and a permitted uncertainty of "
            f"{tested.permitted_uncertainty_pct:g} %."
        )
    if tested.max_error_pct is not None:
        rows.append(f"A late hour is moved by at least {tested.max_error_pct:g} %.")
    return rows


def _test(test: Comparison, kind: str, passed: Figure | None) -> str:
    parts = [f"{kind} of {wording.moment(test.date)}"]
    if test.report:
        parts.append(f"report {test.report}")
    parts.append(f"{len(test.pairs)} pairs" if test.pairs else "as the laboratory certified it")
    return f"{', '.join(parts)}: {_verdict(passed)}"


def _verdict(passed: Figure | None) -> str:
    if passed is None:
        return "no calibration to test"
    return "passed" if passed.value else "failed"


def _late_hours(line: ProjectLine, figure: Figure) -> str:
    in_period = 0
    for group in figure.hours:
        for start_s, end_s in group.intervals:
            late = Span(datetime.fromtimestamp(start_s, UTC), datetime.fromtimestamp(end_s, UTC))
            in_period += line.clock.hours_in(late & line.span)
    return f"{figure.label}: {in_period:,} in the period, {wording.whole(figure.number)} in all data"
