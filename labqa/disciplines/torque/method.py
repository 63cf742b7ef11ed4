"""Calibration and classification of torque transducers. The procedure is recalled, and has no published check."""

from labqa.methods.contract import Method
from labqa.methods.torque_design.design_data import DESIGN_FIELDS, check_item
from labqa.methods.torque_transducer.blank_sheet import blank_readings
from labqa.methods.torque_transducer.certificate import describe, summarise
from labqa.methods.torque_transducer.evaluation import evaluate
from labqa.methods.torque_transducer.job import TorqueJob

METHOD = Method(
    name="torque-transducer",
    version="1",
    input_model=TorqueJob,
    evaluate=evaluate,
    describe=describe,
    summarise=summarise,
    grades=lambda evaluation: [each["classes"] for each in evaluation.details["directions"].values()],
    design_fields=DESIGN_FIELDS,
    check_item=check_item,
    blank_readings=blank_readings,
)
