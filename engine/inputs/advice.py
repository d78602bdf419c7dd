"""What `leitgestand advise` leaves in the study file that it writes."""

from .sections import Section


class AdviceSpec(Section):
    pass
