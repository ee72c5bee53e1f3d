"""The manual's figures and screenshots. `python -m docs.figures` redraws them into docs/images."""
