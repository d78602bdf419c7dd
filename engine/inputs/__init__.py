"""Readers for what users type: the study file and tables."""
