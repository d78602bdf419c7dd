from ..cancelling import stop_on_request
from ..commands.desk import DESK

stop_on_request()
DESK(prog_name="python -m leitgestand.desk", windows_expand_args=False)
