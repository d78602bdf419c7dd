"""How a process of our own handles its memory. A program that imports the engine keeps its own settings."""

import atexit
import ctypes
import gc
import sys

_M_MMAP_THRESHOLD = -3


def tune_memory() -> None:
    """Spares the process needless searches for garbage, and has it give large arrays back to the system."""
    # Imports and compiling make millions of objects that stay. Searching them takes a quarter of a short step's time.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Else each thread's heap keeps what its largest trace once needed.
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 4 << 20)
