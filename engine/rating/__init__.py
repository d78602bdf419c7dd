"""From the levels of single shots to rating levels, conflicts and operating numbers (Annex A.2)."""
