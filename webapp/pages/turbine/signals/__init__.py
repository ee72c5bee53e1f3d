"""The Signals tab: the samples and statistics behind every number."""
