"""Geodata in and out. No other package touches geodata files."""
