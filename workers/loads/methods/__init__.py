"""The methods of finding loads. `workers.pipeline` lists them, and `workers.loads.method` says what each offers."""
