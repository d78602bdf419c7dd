"""Compares the stored results of a base and its variants. Nothing is computed."""
