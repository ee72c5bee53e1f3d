"""Stored samples, and the ten-minute records that are built from them."""
