"""Users' files and their farm file, read and checked. Nothing here knows the database."""
