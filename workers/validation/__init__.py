"""Field validation: predict each leader as a follower, and compare that with its gauges."""
