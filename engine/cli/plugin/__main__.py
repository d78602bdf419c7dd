import atexit
import gc

from leitgestand.core.cancelling import stop_on_request

from .steps import STEPS

# A step is short and follows an edit. Searching its libraries for garbage took a quarter of a preview's time.
gc.set_threshold(100_000)
atexit.register(gc.freeze)
stop_on_request()
STEPS(prog_name="python -m leitgestand.cli.plugin", windows_expand_args=False)
