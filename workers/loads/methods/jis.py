"""Moments anywhere on a leader, by joint input-state estimation."""

from functools import partial

from workers.loads.methods.model_based import prepare_estimator

prepare = partial(prepare_estimator, "jis")
