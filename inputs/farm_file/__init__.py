"""`farm.yaml`: what a farm consists of, and what its files mean."""
