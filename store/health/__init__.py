"""Stored baselines and alerts."""
