import signal

from ..commands.desk import DESK

signal.signal(signal.SIGTERM, signal.default_int_handler)  # a request to stop tidies up like Ctrl-C
DESK(prog_name="python -m leitgestand.desk")
