"""How jobs are queued, claimed and run, whatever their kind."""
