"""Enclosed ranges: the level inside, what their parts radiate, and the insulation that they need."""
