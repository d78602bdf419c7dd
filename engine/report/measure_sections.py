"""The section on the measures that `leitgestand advise` has proposed."""

from .blocks import Blocks
from .content import Findings


def measures(out: Blocks, findings: Findings) -> None:
    pass
