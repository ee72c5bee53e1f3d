"""Stored modes, tuned structures and damping analyses."""
