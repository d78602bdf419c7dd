"""From partial sources to the levels of one shot (5.7)."""
