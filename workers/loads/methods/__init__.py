"""One module for each method of finding loads. Each offers `prepare(farm, turbine)`; see `workers.loads.method`."""
