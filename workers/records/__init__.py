"""Reading files, building records and checking sensors."""
