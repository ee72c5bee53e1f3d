"""Field validation: which leaders can be held out, the farm without their sensors, and the results."""
