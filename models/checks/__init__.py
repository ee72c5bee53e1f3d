"""Sensors checked against physics and each other, with a prior that they are sound."""
