"""The home: its settings, database, tables and file store."""
