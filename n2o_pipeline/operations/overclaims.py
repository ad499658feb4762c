"""Credits that sealed periods claimed too many, and the later requests that deduct them.

Only a seal records a deduction. So a submission that is never sealed settles nothing, and one that is sealed shows
the same deduction whenever it is written.
"""

from collections import Counter

from n2o_pipeline.evidence.period import Period, period_of_seal
from n2o_pipeline.plant.projects import load_projects
from n2o_pipeline.reports.word.contents import EarlierClaim, ProjectLine
from n2o_pipeline.store.store import Seal, Store


def credits_now(seal: Seal) -> int:
    return seal["restatements"][-1]["credits"] if seal["restatements"] else seal["credits"]


def still_to_deduct(seal: Seal) -> int:
    return max(seal["credits"] - seal["deducted_later"] - credits_now(seal), 0)


def _deductions(earlier: list[Seal], credits: int) -> dict[int, int]:
    """By the id of each seal, oldest first, as far as the credits go."""
    deductions = {}
    for seal in earlier:
        if amount := min(still_to_deduct(seal), credits):
            deductions[seal["id"]] = amount
            credits -= amount
    return deductions


def _before(period: Period, seals: list[Seal]) -> list[Seal]:
    return [seal for seal in seals if seal["last_day"] < period.first_day]


def deductions_of_new_seal(
    store: Store, plant_id: str, period: Period, credits: int, seals: list[Seal]
) -> dict[int, int]:
    """`seals` are those of all plants. Credits are issued to a project, so a line also deducts for its other lines."""
    owing = [seal for seal in _before(period, seals) if still_to_deduct(seal)]
    line_ids = {plant_id}
    folder = store.inputs_folder(plant_id)
    if folder and any(seal["plant"] != plant_id for seal in owing):
        for project in load_projects(folder).projects:
            if plant_id in project.plants:
                line_ids.update(project.plants)
    return _deductions([seal for seal in owing if seal["plant"] in line_ids], credits)


def earlier_claims(lines: list[ProjectLine], period: Period, seals: list[Seal]) -> list[EarlierClaim]:
    """What a submission must state. `seals` are those of all plants."""
    recorded: Counter[int] = Counter()
    for line in lines:
        if line.seal:
            recorded.update(line.seal["deductions"])
    line_ids = {line.id for line in lines}
    earlier = [seal for seal in _before(period, seals) if seal["plant"] in line_ids]
    unsealed_credits = sum(line.earned.credits for line in lines if not line.seal)
    deducted_here = recorded + Counter(_deductions(earlier, unsealed_credits))

    claims = []
    for seal in seals:
        claim = EarlierClaim(
            line_id=seal["plant"],
            period=period_of_seal(seal),
            sealed=seal["credits"],
            now=credits_now(seal),
            deducted_elsewhere=seal["deducted_later"] - recorded[seal["id"]],
            deducted_here=deducted_here[seal["id"]],
        )
        if claim.deducted_here or (seal in earlier and (claim.too_many or claim.too_few)):
            claims.append(claim)
    return claims
