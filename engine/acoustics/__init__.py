"""Pure formulas: bands, air, ground, screening and the Fast maximum."""
