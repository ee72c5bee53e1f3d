"""The work of the damage and life stages."""
