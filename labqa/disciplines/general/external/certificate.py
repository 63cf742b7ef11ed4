"""How a recorded certificate of another lab is shown."""

from labqa.core.blocks.recorded import recorded_blocks
from labqa.core.method import Context
from labqa.core.results import Evaluation
from labqa.disciplines.general.external.job import ExternalJob
from labqa.documents import Block, Fields, Phrase


def describe(job: ExternalJob, context: Context, evaluation: Evaluation) -> list[Block]:
    issued = Fields([(Phrase("Issued by"), job.issuer), (Phrase("Certificate"), job.certificate)])
    return [issued, *recorded_blocks(evaluation)]
