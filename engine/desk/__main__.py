from ..commands.desk import DESK
from ..console import stop_on_request

stop_on_request()
DESK(prog_name="python -m leitgestand.desk")
