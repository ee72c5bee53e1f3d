"""What training the load models needs from the store: records, targets and structures."""
