"""What a plant declares of its instruments: calibrations, corrections, tests, certificates and the gas's basis."""

from collections.abc import Iterator, Sequence

from n2o_pipeline.core import channels
from n2o_pipeline.core.clock import Span
from n2o_pipeline.core.errors import counted
from n2o_pipeline.core.figures import Value
from n2o_pipeline.core.trace import Blocked, Trace
from n2o_pipeline.hourly import calibration, wording
from n2o_pipeline.hourly.calibration import certified_channels, uncertified_error_pct
from n2o_pipeline.hourly.instrument_tests import instrument_tests
from n2o_pipeline.hourly.policy import Measurement
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.methodologies.crediting.catalogue.config import CreditedPlant
from n2o_pipeline.methodologies.crediting.scenarios import documents
from n2o_pipeline.methodologies.crediting.scenarios.declarations import (
    declared,
    item_path,
    other_uncertainty_pct,
    singly_and_together,
)
from n2o_pipeline.methodologies.crediting.scenarios.instruments import ALWAYS, with_error
from n2o_pipeline.methodologies.scenario import Change, Declaration, changed, replaced
from n2o_pipeline.methodologies.step import StepInputs
from n2o_pipeline.plant.instruments import QAL2, Comparison, Instrument
from n2o_pipeline.review.feeds import used_channels

INSTRUMENT_ERROR_PCT = 10.0
LATE_ERROR_PCT = 20.0
_METERS = (channels.ACID, *channels.CONCENTRATIONS, *channels.GAS_FLOWS, *channels.AIR_BALANCE)
_FLOW_UNITS = {"normal": "Nm3/h", "actual": "m3/h", "mass": "kg/h"}
_BASES = {
    (None, None): "one moisture basis for both",
    ("wet", "dry"): "a wet flow and a dry concentration",
    ("dry", "wet"): "a dry flow and a wet concentration",
}


def declarations(given: StepInputs[CreditedPlant], measurement: Measurement) -> Iterator[Declaration]:
    plant = given.plant
    read = list(dict.fromkeys(column.channel for column in measurement.read_columns))
    yield from _calibrations(plant)
    for index in range(len(plant.corrections)):
        yield correction_declaration(plant, index)
    for index in range(len(plant.quality_assurance)):
        yield from _certified_results(given, measurement, index)
        yield from _applied_by(plant, index)
        yield from _tests(given, measurement, index)
        yield from _limits(given, measurement, index)
    yield from _certificates(given, measurement)
    yield from _untested(given, measurement, [name for name in read if name in _METERS])
    if channels.STACK_FLOW in used_channels(given, measurement):
        yield from _tail_gas(given)


def _calibrations(plant: CreditedPlant) -> Iterator[Declaration]:
    for indexes in singly_and_together(range(len(plant.calibrations))):
        items = list(plant.calibrations)
        for index in indexes:
            items[index] = changed(items[index], slope=1.0, intercept=0.0)
        first = plant.calibrations[indexes[0]]
        path = item_path("calibrations", indexes)
        settings = {f"{path}.{key}": value for key, value in first.model_dump(mode="json", by_alias=True).items()}
        names = documents.instrument_names([plant.calibrations[index].channel for index in indexes])
        claim = f"a calibration of {names}"
        text = "its values as they were read"
        if len(indexes) > 1:
            settings = dict.fromkeys(settings, f"as in {len(indexes)} calibrations")
            text = "all values as they were read"
        change = Change(text, plant=changed(plant, calibrations=tuple(items)))
        yield Declaration(settings, claim, "the records behind the declared calibrations", changes=[change])


def correction_declaration(plant: CreditedPlant, index: int) -> Declaration:
    correction = plant.corrections[index]
    settings = {f"corrections[{index}].{key}": value for key, value in correction.model_dump(mode="json").items()}
    days = wording.days(correction.span(plant.clock), plant.clock)
    text = f"the readings of {channels.instrument_name(correction.channel)} without this correction ({days})"
    without = changed(plant, corrections=replaced(plant.corrections, index))
    document = f"the evidence for the correction of {channels.instrument_name(correction.channel)} ({days})"
    return Declaration(settings, f'"{correction.reason}"', document, changes=[Change(text, plant=without)])


def _reports_of(instrument: Instrument, tests: Sequence[Comparison]) -> str:
    """One report often covers several instruments, which its number shows."""
    numbers = list(dict.fromkeys(test.report or "" for test in tests))
    if not numbers or not all(numbers):
        return f"the laboratory's test reports of {channels.instrument_name(instrument.channel)}"
    return f"the laboratory's {'reports' if len(numbers) > 1 else 'report'} {documents.listed_once(numbers)}"


def _misreading(
    given: StepInputs[CreditedPlant], measurement: Measurement, names: Sequence[str], error_pct: float
) -> Change:
    return with_error(given, measurement, names, error_pct).named(f"an error of {error_pct:g} %")


def _with_instrument(plant: CreditedPlant, index: int, **keys: object) -> CreditedPlant:
    instrument = changed(plant.quality_assurance[index], **keys)
    return changed(plant, quality_assurance=replaced(plant.quality_assurance, index, instrument))


def _error_pct(instrument: Instrument) -> float:
    return max(INSTRUMENT_ERROR_PCT, instrument.max_error_pct or 0.0)


def _without_functions(given: StepInputs[CreditedPlant], index: int, span: Span = ALWAYS) -> list[Change]:
    """Where the functions change a reading by less than the error that is priced, leaving them out costs less."""
    plant = given.plant
    instrument = plant.quality_assurance[index]
    raw = given.table(HOURLY_MEANS)[instrument.channel]
    moved = (calibration.calibrated(raw, plant, instrument.channel) - raw).abs() > _error_pct(instrument) / 100 * raw
    if not span.of(moved & given.hourly.operating).any():
        return []
    untested = _with_instrument(plant, index, qal2=(), ast=())
    return [Change(f"{channels.instrument_name(instrument.channel)} without its QAL2 functions", plant=untested)]


def _tests(given: StepInputs[CreditedPlant], measurement: Measurement, index: int) -> Iterator[Declaration]:
    """The plant types in the laboratory's pairs and dates, and could leave a test out."""
    instrument = given.plant.quality_assurance[index]
    path = f"quality_assurance[{index}]"
    if not any(test.pairs for test in instrument.tests):
        return
    error = _misreading(given, measurement, [instrument.channel], _error_pct(instrument))
    settings: dict[str, Value] = {f"{path}.channel": instrument.channel}
    for key, tests in (("qal2", instrument.qal2), ("ast", instrument.ast)):
        settings[f"{path}.{key}"] = ", ".join(str(test.date) for test in tests) or None
        if pairs := sum(len(test.pairs) for test in tests):
            settings[f"{path}.{key}[*].pairs"] = f"{pairs} pairs"
    claim = f"{counted(len(instrument.tests), 'test')} of {channels.instrument_name(instrument.channel)}"
    yield Declaration(
        settings, claim, _reports_of(instrument, instrument.tests), changes=[error, *_without_functions(given, index)]
    )


def _span_vouched_for(plant: CreditedPlant, instrument: Instrument, test: Comparison) -> Span:
    """That of a QAL2's function, or the year after a surveillance test. A failed test vouches for nothing."""
    start = plant.clock.start(test.date)
    if test.certified_as_failed:
        return Span(start, start)
    in_force = calibration.spans_in_force(plant, instrument.channel)
    of_qal2 = [span for function, span in in_force.items() if function.test is test]
    return of_qal2[0] if of_qal2 else Span(start, plant.clock.years_later(start, 1))


def _certified_results(given: StepInputs[CreditedPlant], measurement: Measurement, index: int) -> Iterator[Declaration]:
    """Without pairs, nothing but the laboratory's report stands behind a function or a verdict."""
    plant = given.plant
    instrument = plant.quality_assurance[index]
    name = channels.instrument_name(instrument.channel)
    error_pct = _error_pct(instrument)
    for key, tests in (("qal2", instrument.qal2), ("ast", instrument.ast)):
        for place, test in enumerate(tests):
            if test.pairs:
                continue
            stated = test.model_dump(mode="json", exclude_defaults=True)
            settings = {f"quality_assurance[{index}].{key}[{place}].{part}": value for part, value in stated.items()}
            span = _span_vouched_for(plant, instrument, test)
            changes = [Change()]
            if span.of(given.hourly.operating).any():
                changes = [with_error(given, measurement, [instrument.channel], error_pct, span)]
            changes = [change.named(f"an error of {error_pct:g} %") for change in changes]
            if isinstance(test, QAL2):
                changes += _without_functions(given, index, span)
            verdict = "failed" if test.certified_as_failed else "passed"
            claim = f"{name} {verdict} its {'QAL2' if key == 'qal2' else 'yearly test'} of {test.date}"
            yield Declaration(settings, claim, _reports_of(instrument, [test]), changes=changes)


def _applied_by(plant: CreditedPlant, index: int) -> Iterator[Declaration]:
    """The wrong word applies a QAL2 function twice, or never."""
    instrument = plant.quality_assurance[index]
    if not instrument.qal2:
        return
    name = channels.instrument_name(instrument.channel)
    if instrument.applied_by == "logger":
        claim = f"the logger applies the QAL2 function of {name}"
        other, text = "pipeline", "a logger that does not"
    else:
        claim = f"the logger does not apply the QAL2 function of {name}"
        other, text = "logger", "a logger that does"
    path = f"quality_assurance[{index}].applied_by"
    other_plant = _with_instrument(plant, index, applied_by=other)
    yield declared(path, instrument.applied_by, text, other_plant, claim=claim, document=documents.LOGGER_SETTINGS)


def _limits(given: StepInputs[CreditedPlant], measurement: Measurement, index: int) -> Iterator[Declaration]:
    """Those that decide whether a test passes, how long it lasts, and what a late one costs."""
    plant = given.plant
    instrument = plant.quality_assurance[index]
    path = f"quality_assurance[{index}]"
    name = channels.instrument_name(instrument.channel)

    def against(text: str, **keys: float) -> Change:
        return _change_of_tests(given, measurement, index, keys).named(text)

    if any(test.pairs for test in instrument.tests):
        limits = {"limit_value": "half the limit value", "permitted_uncertainty_pct": "half the permitted uncertainty"}
        halved = [against(text, **{key: getattr(instrument, key) / 2}) for key, text in limits.items()]
        settings = {f"{path}.{key}": getattr(instrument, key) for key in limits}
        claim = f"the limits against which {name} was tested"
        yield Declaration(settings, claim, _reports_of(instrument, instrument.tests), changes=halved)
    declared_pct = instrument.max_error_pct
    late_pct = INSTRUMENT_ERROR_PCT if declared_pct is None else declared_pct
    yearly = against("a QAL2 each year", qal2_years=1, max_error_pct=late_pct)
    claim = f"a QAL2 of {name} lasts {counted(instrument.qal2_years, 'year')}"
    yield Declaration({f"{path}.qal2_years": instrument.qal2_years}, claim, documents.MONITORING_PLAN, changes=[yearly])
    if declared_pct is None:
        return
    error_pct = min(max(LATE_ERROR_PCT, 2 * declared_pct), 99.0)
    larger = against(f"{error_pct:g} % in late hours", max_error_pct=error_pct)
    claim = f"an error of at most {declared_pct:g} % while a test is late"
    data_sheet = documents.data_sheet(instrument.channel)
    yield Declaration({f"{path}.max_error_pct": declared_pct}, claim, data_sheet, changes=[larger])
    # This shows what punctual tests would have earned.
    punctual = against("no declared error in late hours", max_error_pct=0.0)
    if punctual != Change():
        yield Declaration({f"{path}.max_error_pct": declared_pct}, claim, data_sheet, changes=[punctual])


def _change_of_tests(
    given: StepInputs[CreditedPlant], measurement: Measurement, index: int, keys: dict[str, float]
) -> Change:
    """Mostly a limit changes neither a function nor a late hour that counts, which is quick to see."""
    plant = given.plant
    other = _with_instrument(plant, index, **keys)
    try:
        instrument_tests(other, Trace(detailed=False))
    except Blocked:
        return Change(blocks=True)
    channel = plant.quality_assurance[index].channel
    hours = given.hourly.index[measurement.counts(plant, given.hourly.index)]
    errors_now = calibration.untested_error_pct(plant, channel, hours)
    errors_then = calibration.untested_error_pct(other, channel, hours)
    same_functions = calibration.functions(plant, channel) == calibration.functions(other, channel)
    if same_functions and (errors_now == errors_then).all():
        return Change()
    return Change(plant=other)


def _certificates(given: StepInputs[CreditedPlant], measurement: Measurement) -> Iterator[Declaration]:
    plant = given.plant
    for channel in certified_channels(plant):
        indexes = [index for index, item in enumerate(plant.instruments) if item.channel == channel]
        path = item_path("instruments", indexes)
        count = sum(len(plant.instruments[index].certificates) for index in indexes)
        accuracy_pct = max(plant.instruments[index].accuracy_pct or 0.0 for index in indexes)
        error = _misreading(given, measurement, [channel], max(INSTRUMENT_ERROR_PCT, accuracy_pct))
        settings = {path: channel, f"{path}.certificates": f"{count} in all"}
        yield Declaration(settings, counted(count, "certificate"), _certificates_of([channel]), changes=[error])

        other_pct = other_uncertainty_pct(accuracy_pct)
        other = plant
        if uncertified_error_pct(plant, channel, given.hourly.index).any():
            items = list(plant.instruments)
            for index in indexes:
                items[index] = changed(items[index], accuracy_pct=other_pct)
            other = changed(plant, instruments=tuple(items))
        text = f"{other_pct:g} % in uncertified hours"
        claim = f"an accuracy of {accuracy_pct:g} %"
        yield declared(
            f"{path}.accuracy_pct", accuracy_pct, text, other, claim=claim, document=documents.data_sheet(channel)
        )


def _certificates_of(names: Sequence[str]) -> str:
    return f"the calibration certificates of {documents.instrument_names(names)}"


def _untested(
    given: StepInputs[CreditedPlant], measurement: Measurement, meters: Sequence[str]
) -> Iterator[Declaration]:
    """An instrument with neither tests nor certificates is taken to be exact."""
    plant = given.plant
    vouched_for = {*calibration.tested_channels(plant), *certified_channels(plant)}
    delivered = [name for name in meters if name == channels.ACID or given.hourly[name].notna().any()]
    untested = [name for name in delivered if name not in vouched_for]
    if untested:
        value = f"no test or certificate for {', '.join(untested)}"
        settings = dict.fromkeys(("quality_assurance", "instruments", "calibrations"), value)
        error = _misreading(given, measurement, untested, INSTRUMENT_ERROR_PCT)
        yield Declaration(settings, "no calibration", _certificates_of(untested), changes=[error])


def _tail_gas(given: StepInputs[CreditedPlant]) -> Iterator[Declaration]:
    """Each other meter and basis that the delivered channels allow, or else a flow that is off by a tenth."""
    plant = given.plant
    tail_gas = plant.tail_gas
    means = given.table(HOURLY_MEANS)
    others = {}
    for (flow_basis, concentration_basis), text in _BASES.items():
        others[text] = changed(tail_gas, flow_basis=flow_basis, concentration_basis=concentration_basis)
    for flow in ("normal", "actual"):
        others[f"the {flow} flow"] = changed(tail_gas, flow=flow, molar_mass_kg_per_kmol=None)

    alternatives = []
    for text, other in others.items():
        is_swapped = channels.MOISTURE in other.inputs and other.flow_basis != tail_gas.flow_basis
        is_delivered = means[list(other.inputs)].notna().any().all()
        if is_delivered and (other.inputs != tail_gas.inputs or is_swapped):
            alternatives.append(Change(text, plant=changed(plant, tail_gas=other)))

    def scaled(text: str, factor: float) -> Change:
        meter = tail_gas.inputs[0]
        edits = {HOURLY_MEANS.name: lambda table: table.assign(**{meter: table[meter] * factor})}
        return Change(f"a flow that is a tenth {text}", edits=edits)

    settings = {f"tail_gas.{key}": value for key, value in tail_gas}
    if tail_gas.flow != "mass":
        del settings["tail_gas.molar_mass_kg_per_kmol"]
    higher = scaled("higher", 1.1)
    lower = scaled("lower", 0.9)
    claim = f"the tail gas is metered in {_FLOW_UNITS[tail_gas.flow]}"
    if tail_gas.flow_basis != tail_gas.concentration_basis:
        claim += f", {tail_gas.flow_basis}, and the N2O {tail_gas.concentration_basis}"
    else:
        claim += ", on the N2O's basis"
    if alternatives:
        yield Declaration(settings, claim, documents.MEASURING_POINTS, changes=[*alternatives, higher, lower])
    else:
        yield Declaration(settings, claim, documents.MEASURING_POINTS, changes=[higher], opposites=[lower])
