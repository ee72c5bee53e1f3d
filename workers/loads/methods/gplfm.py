"""Moments anywhere on a leader, by the Gaussian-process latent force model."""

from functools import partial

from workers.loads.methods.model_based import prepare_estimator

prepare = partial(prepare_estimator, "gplfm")
