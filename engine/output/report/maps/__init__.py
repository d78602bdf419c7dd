"""The report's maps, which are drawn from a result folder alone."""
