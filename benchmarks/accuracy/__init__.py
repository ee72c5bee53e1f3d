"""The scripts behind docs/accuracy.md. Run each as `python -m benchmarks.accuracy.NAME`."""
