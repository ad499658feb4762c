"""Everything that the product declares, from all of its packages."""

from n2o_pipeline.extracts.findings import FINDINGS as READER_FINDINGS
from n2o_pipeline.hourly import catalogue as hourly
from n2o_pipeline.methodologies import installed
from n2o_pipeline.methodologies.crediting import catalogue as crediting
from n2o_pipeline.pipeline.inputs import parsed_plant
from n2o_pipeline.pipeline.steps import steps_of
from n2o_pipeline.warehouse.gate import FINDINGS as GATE_FINDINGS
from n2o_pipeline_tests.support.commands import ROOT

FINDINGS = READER_FINDINGS | hourly.FINDINGS | crediting.FINDINGS
for _methodology in installed.METHODOLOGIES.values():
    FINDINGS |= _methodology.findings
FINDINGS |= GATE_FINDINGS
RULINGS = installed.all_rulings()
PARAMETERS = {
    "hourly": hourly.PARAMETERS,
    "crediting": crediting.PARAMETERS,
    **{name: methodology.parameters for name, methodology in installed.METHODOLOGIES.items()},
}

# This sample has tests of its instruments, so it lacks none of the shared steps.
_PLANT = parsed_plant((ROOT / "sample_inputs/demo-am0034/plant.yaml").read_bytes(), "demo-am0034")
STEPS = list(steps_of(_PLANT, list(installed.METHODOLOGIES.values())).values())
