from leitgestand.core.cancelling import stop_on_request
from leitgestand.core.memory import tune_memory

from .steps import STEPS

tune_memory()
stop_on_request()
STEPS(prog_name="python -m leitgestand.cli.plugin", windows_expand_args=False)
