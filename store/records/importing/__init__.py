"""From the files in a farm folder to stored samples."""
