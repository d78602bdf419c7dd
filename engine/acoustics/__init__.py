"""Pure formulas: bands, air, ground and the Fast maximum."""
