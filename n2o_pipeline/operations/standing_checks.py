"""The checks on whether a plant's published figures still stand. Each can fail while nothing is calculated."""

from n2o_pipeline.core.errors import InputError
from n2o_pipeline.operations.changes import changes, in_short
from n2o_pipeline.operations.status import overdue_now, restated
from n2o_pipeline.operations.workspace import PlantRun
from n2o_pipeline.pipeline.results import Check
from n2o_pipeline.store.store import Store

SEALS_HOLD = "sealed_periods_are_unchanged"
NOT_OVERDUE = "no_month_is_overdue"
INPUTS_UNCHANGED = "inputs_are_unchanged"


def inputs_check(run: PlantRun) -> Check:
    latest = run.store.latest(run.plant_id)
    if latest is None:
        return Check(INPUTS_UNCHANGED, False, "Nothing is published yet.")
    out_of_date = f"The published figures, version {latest.version}, are out of date."
    try:
        if latest.fingerprint == run.fingerprint:
            return Check(INPUTS_UNCHANGED, True, f"Nothing has changed since version {latest.version} was published.")
        inputs = run.calculation.inputs
        changed = in_short(changes(latest.manifest, latest.configuration, inputs.manifest(), inputs.plant))
    except InputError as error:
        return Check(INPUTS_UNCHANGED, False, f"{out_of_date} The present inputs cannot be used: {error}")
    remedy = "To publish the present inputs, launch the plant's update job or give `n2o run`."
    return Check(INPUTS_UNCHANGED, False, f"{out_of_date} Since then: {changed or 'the inputs changed'}. {remedy}")


def seals_check(store: Store, plant_id: str) -> Check:
    changed = restated(store, plant_id)
    if warning := store.warning_of_lost_seals():
        changed.append(warning)
    passed = "Passed." if store.seals(plant_id) else "No period is sealed yet, so none can have changed."
    return Check(SEALS_HOLD, not changed, " ".join(changed) or passed)


def overdue_check(store: Store, plant_id: str) -> Check:
    latest = store.latest(plant_id)
    problem = overdue_now(latest) if latest else "Nothing is published yet."
    return Check(NOT_OVERDUE, not problem, problem or "Passed.")
