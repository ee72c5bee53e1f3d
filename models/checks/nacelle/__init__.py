"""Checking a nacelle's accelerometer against the rotor's own signals, which is all that a follower has.

`excerpts` reduces each record, `references` says what the accelerometer should have read, and `comparison` sets the two
side by side. `lessons` calibrates that on a leader, and `followers` holds a follower to it.
"""
