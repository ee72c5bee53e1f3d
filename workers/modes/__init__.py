"""Identifying modes, tuning the structure and estimating damping."""
