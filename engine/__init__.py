"""Noise of shooting ranges by the German guideline LeitGeStand."""

__version__ = "0.1.0"
