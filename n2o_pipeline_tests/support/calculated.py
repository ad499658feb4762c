"""A synthetic plant's calculation, in which only the steps that a test asks about are run."""

from functools import cached_property

from n2o_pipeline.pipeline.calculation import Calculation
from n2o_pipeline.pipeline.inputs import load_inputs
from n2o_pipeline.pipeline.outcome import outcome_of


class Calculated:
    def __init__(self, case, folder, cache=None):
        self.calculation = Calculation(load_inputs(case.write(folder), "p"), cache)

    def table(self, name):
        for step in self.calculation.steps.values():
            if name in [spec.name for spec in step.makes]:
                result = self.calculation.result(step.name)
                assert not result.blocked, result.findings
                return result.tables[name]
        raise KeyError(name)

    @property
    def hourly(self):
        return self.table("validated_hourly")

    @property
    def ledger(self):
        return self.table("hourly_ledger")

    @property
    def baseline_t(self):
        """Of N2O, in all crediting periods."""
        return self.ledger.baseline_t_n2o.sum()

    @property
    def project_t(self):
        """Of N2O, in all crediting periods."""
        return self.ledger.project_t_n2o.sum()

    @cached_property
    def outcome(self):
        return outcome_of(self.calculation.results(), self.calculation.inputs)

    @property
    def year(self):
        """The only one."""
        (year,) = self.outcome["years"]
        return year

    def findings(self, step):
        """By code, those of one step or, if it is blocked, of the step that blocks it."""
        return {finding.code: finding for finding in self.calculation.result(step).findings}

    def is_blocked(self, step):
        """At this step or before it."""
        return self.calculation.result(step).blocked
