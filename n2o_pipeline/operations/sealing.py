"""Records credits or emissions as submitted. A seal cannot be undone, so what cannot be checked is refused too."""

import logging
import os
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import sqlalchemy as sa
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from n2o_pipeline.core.errors import InputError, RefusalError
from n2o_pipeline.core.files import scratch_folder
from n2o_pipeline.core.hashing import hash_of_file
from n2o_pipeline.evidence.period import Period, period_of_seal, span_of_seal, totals
from n2o_pipeline.evidence.signing import signed
from n2o_pipeline.evidence.verify import verify
from n2o_pipeline.evidence.zip_file import write_evidence
from n2o_pipeline.hourly.tables import HOURLY_MEANS
from n2o_pipeline.operations.copied_readings import ComparedReadings, SealedReadings
from n2o_pipeline.operations.finality import what_can_still_change
from n2o_pipeline.operations.lost_seals import refuse_lost_seals
from n2o_pipeline.operations.overclaims import deductions_of_new_seal
from n2o_pipeline.operations.sealable_years import years_to_seal
from n2o_pipeline.operations.status import out_of_date
from n2o_pipeline.store import schema
from n2o_pipeline.store.authorship import authorship_now
from n2o_pipeline.store.database import now_utc
from n2o_pipeline.store.home import INPUTS_VARIABLE, plant_lock
from n2o_pipeline.store.publication import Publication
from n2o_pipeline.store.store import Seal, Store, Totals, insert_seal
from n2o_pipeline.warehouse.models import failed_assertions

NOT_TWICE = "No tonne can be claimed twice."


def seal(
    store: Store,
    plant_id: str,
    period: Period,
    *,
    only: str | None = None,
    why: str | None = None,
    key: Ed25519PrivateKey | None = None,
) -> Seal:
    """Seals the period's credits, and each final year of emissions in it. `only` is "credits" or "emissions"."""
    # One seal at a time in the whole home, since a plant's seal is also held against those of the others.
    with store.home.locked("seals"), store.home.locked(plant_lock(plant_id)):
        publication = store.publication(plant_id)
        refuse_lost_seals(store, publication, period)
        earlier_seals = store.seals()
        credit_seals = [seal for seal in earlier_seals if seal["claims_credits"]]
        guards = SealGuards(store, publication, period, SealedReadings(store))
        with_credits = guards.is_for_credits() if only is None else only == "credits"
        years = []
        if only != "credits":
            years = years_to_seal(publication, period, earlier_seals, required=not with_credits)
        if with_credits:
            guards.check_credits(credit_seals, has_emissions=bool(years))
        if years:
            guards.check_emissions([seal for seal in earlier_seals if seal["emissions"]])
        claimed = totals(guards.earned) if with_credits else Totals(credits=0, reductions_tco2e=0.0)
        deductions = deductions_of_new_seal(store, plant_id, period, claimed["credits"], credit_seals)

        sha256 = _verified_sha256(store, publication, period)
        row = {
            "plant": plant_id,
            "publication_id": publication.id,
            "sealed_utc": now_utc(),
            "first_day": period.first_day,
            "last_day": period.last_day,
            "start_utc": guards.span.start.replace(tzinfo=None),
            "end_utc": guards.span.end.replace(tzinfo=None),
            "evidence_sha256": sha256,
            **claimed,
            "claims_credits": with_credits,
            "emissions": years,
            "deductions": deductions,
            **authorship_now(store.inputs_folder(plant_id), plant_id, publication.manifest["files"], who=None, why=why),
            "signature": signed(key, sha256).hex() if key else None,
            "public_key": key.public_key().public_bytes_raw().hex() if key else None,
        }
        with store.database.writing() as connection:
            _refuse_if_overtaken(connection, publication, len(earlier_seals))
            seal_id = insert_seal(connection, row)
        try:
            store.note_seals()
        except OSError as error:
            logging.getLogger(__name__).warning(
                "The seal is stored, but the home could not note it (%s). Its next command will.", error
            )
    return next(stored for stored in store.seals(plant_id) if stored["id"] == seal_id)


def _verified_sha256(store: Store, publication: Publication, period: Period) -> str:
    """That of the period's evidence.zip, which must pass the very check that a verifier will make."""
    with _evidence_file(store, publication, period) as path:
        try:
            differences = verify(path).differences
        except InputError as error:
            differences = [error.problem]
        if differences:
            problem = f"its evidence would not pass `n2o verify`. {differences[0]}"
            remedy = "Nothing is sealed. If no one has changed the store, report it as a fault of n2o-pipeline."
            raise RefusalError(f"{publication.plant}, {period}", problem, remedy)
        return hash_of_file(path)


def evidence_sha256(store: Store, publication: Publication, period: Period) -> str:
    with _evidence_file(store, publication, period) as path:
        return hash_of_file(path)


@contextmanager
def _evidence_file(store: Store, publication: Publication, period: Period) -> Iterator[Path]:
    with scratch_folder(store.home.cache) as folder:
        path = folder / "evidence.zip"
        with path.open("wb") as file:
            write_evidence(publication, period, file)
        yield path


def _refuse_if_overtaken(connection: sa.Connection, publication: Publication, seals_checked: int) -> None:
    """The home's locks do not hold for another home that uses the same database."""
    seals = connection.scalar(sa.select(sa.func.count()).select_from(schema.seals))
    version = connection.scalar(
        sa.select(sa.func.max(schema.publications.c.version)).filter_by(plant=publication.plant)
    )
    if seals != seals_checked or version != publication.version:
        raise RefusalError(publication.plant, "another seal or version was stored meanwhile", "Try again.")


class SealGuards:
    """The reasons for which a period is not sealed. A submission asks them too, about tonnes claimed twice."""

    def __init__(self, store: Store, publication: Publication, period: Period, sealed: SealedReadings) -> None:
        self.store = store
        self.publication = publication
        self.period = period
        self.span = period.span(publication.clock)
        self.earned = publication.credits_in(self.span)
        self.sealed = sealed

    def is_for_credits(self) -> bool:
        """Days that earn nothing can only be meant for an emission report, if the plant has one."""
        return bool(self.earned.vintages) or not self.publication.configuration.emission_reports

    def check_emissions(self, seals: list[Seal]) -> None:
        """`seals` are those of all plants' emissions."""
        self._refuse_out_of_date()
        self._refuse_failed_assertions()
        self._refuse_sealed_readings([seal for seal in seals if seal["plant"] != self.publication.plant])

    def check_credits(self, seals: list[Seal], has_emissions: bool) -> None:
        """`seals` are those of all plants' credits."""
        try:
            self._check_credits(seals)
        except RefusalError as error:
            if not has_emissions:
                raise
            remedy = f"{error.remedy} To seal the emissions without the credits, add --only emissions."
            raise self._refusal(error.problem, remedy) from None

    def _check_credits(self, seals: list[Seal]) -> None:
        of_plant = [seal for seal in seals if seal["plant"] == self.publication.plant]
        of_other_plants = [seal for seal in seals if seal["plant"] != self.publication.plant]
        self._refuse_overlap(of_plant)
        self._refuse_undelivered()
        self._refuse_out_of_date()
        self._refuse_provisional()
        self._refuse_failed_assertions()
        under_other_ids = self._refuse_sealed_readings(of_other_plants)
        if problem := self.overclaim(of_plant + under_other_ids):
            raise self._refusal(problem, "Seal fewer days; `n2o history` shows the earlier seals.")

    def overlaps(self, seal: Seal) -> bool:
        # Days and instants can disagree, if the time zone was changed since.
        return period_of_seal(seal).overlaps(self.period) or bool(span_of_seal(seal) & self.span)

    def copied(self, seals: list[Seal]) -> list[tuple[Seal, pd.DatetimeIndex]]:
        """The seals whose readings this plant has too, each with the hours of the period that repeat it, if any."""
        if not seals:
            return []
        readings = ComparedReadings.of(self.publication.tables[HOURLY_MEANS.name], self.publication.clock)
        return [(seal, hours[self.span.holds(hours)]) for seal, hours in self.sealed.repeated_by(readings, seals)]

    def overclaim(self, seals: list[Seal]) -> str | None:
        """After a restatement, an earlier seal may hold tonnes that now fall in this period.

        It goes by the calendar year alone, since the crediting periods' dates may have been changed.
        """
        claimed: Counter[int] = Counter()
        for vintage in self.earned.vintages:
            claimed[vintage["year"]] += vintage["credits"]
        for seal in seals:
            if any(seal["first_day"].year <= year <= seal["last_day"].year for year in claimed):
                then = self.sealed.version(seal["plant"], seal["version"])
                vintages = then.credits_in(span_of_seal(seal)).vintages
                for vintage in vintages:
                    if vintage["year"] in claimed:
                        claimed[vintage["year"]] += vintage["credits"]
                # What was deducted is no longer claimed. Of a seal of several years, it is not known in which.
                if len({vintage["year"] for vintage in vintages}) == 1 and vintages[0]["year"] in claimed:
                    claimed[vintages[0]["year"]] -= seal["deducted_later"]
        for year, total in claimed.items():
            available = sum(row["credits"] for row in self.publication.outcome["years"] if row["year"] == year)
            if total > available:
                return f"seals would claim {total:,} credits of {year}, which now has {available:,}"
        return None

    def _refusal(self, problem: str, remedy: str) -> RefusalError:
        return RefusalError(f"{self.publication.plant}, {self.period}", problem, remedy)

    def _refuse_overlap(self, seals: list[Seal]) -> None:
        for seal in seals:
            if self.overlaps(seal):
                problem = f"overlaps the sealed period {period_of_seal(seal)}"
                raise self._refusal(problem, f"{NOT_TWICE} Choose days outside it.")

    def _refuse_undelivered(self) -> None:
        if not self.publication.configuration.crediting_periods:
            raise self._refusal("this plant only reports emissions, and has no credits", "Leave out --only.")
        if not self.earned.vintages:
            raise self._refusal("no delivered hour of it lies in a crediting period", "Check the dates.")
        if self.span.end > self.publication.delivered.end:
            problem = f"the data end at {self.publication.clock.text(self.publication.delivered.end)}"
            if any(vintage["provisional"] for vintage in self.earned.vintages):
                problem += ", so its figures are provisional"
            raise self._refusal(problem, "End the period there, or deliver the rest.")

    def _refuse_out_of_date(self) -> None:
        plant_id = self.publication.plant
        recorded = self.store.inputs_folder(plant_id)
        unchecked = "it cannot be checked that the results are not out of date"
        if recorded is None:
            raise self._refusal(f"{unchecked}: the home does not know its input folder", "Do `n2o run INPUTS` first.")
        if not recorded.is_dir():
            remedy = "Put it back, or do `n2o run` on the folder where it is now."
            raise self._refusal(f"{unchecked}: the input folder {recorded} is not there", remedy)
        folders = [recorded]
        named = os.environ.get(INPUTS_VARIABLE)
        if named and Path(named).resolve() != recorded and (Path(named) / plant_id).is_dir():
            folders.append(Path(named))
        for folder in folders:
            if changes := out_of_date(folder, plant_id, self.publication):
                raise self._refusal(f"the results are out of date ({changes[0]})", f"Do `n2o run {folder}` first.")

    def _refuse_provisional(self) -> None:
        years = [vintage["year"] for vintage in self.earned.vintages if vintage["provisional"]]
        if not years:
            return
        if reasons := what_can_still_change(self.publication, self.span):
            problem = f"the figures of {years[0]} are provisional: {'; '.join(reasons)}"
            raise self._refusal(problem, "Deliver the rest, run again, and seal then.")

    def _refuse_failed_assertions(self) -> None:
        if failed := failed_assertions(self.store.database, self.publication.plant, limit=1):
            problem = f"the stored results fail the SQL assertion {', '.join(failed)}"
            remedy = "Find out who changed the store's tables. If no one did, report it as a fault of n2o-pipeline."
            raise self._refusal(problem, remedy)

    def _refuse_sealed_readings(self, seals: list[Seal]) -> list[Seal]:
        """Gives the seals that hold this plant's readings of other days. They are of the same line."""
        of_same_line = []
        for seal, hours in self.copied(seals):
            if len(hours):
                problem = (
                    f"its readings from {self.publication.clock.text(hours[0])} on are already sealed, "
                    f"as those of the plant {seal['plant']} from {period_of_seal(seal)}"
                )
                raise self._refusal(problem, f"{NOT_TWICE} Choose other days, or give this line its own readings.")
            of_same_line.append(seal)
        return of_same_line
