"""Stored DELs, cycles and load models."""
