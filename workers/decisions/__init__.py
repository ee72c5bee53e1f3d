"""Preparing what the decision pages read."""
