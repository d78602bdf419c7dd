"""Whether a run keeps the limits, in words that cannot mislead. Start reading at `judging.py`."""
