"""The registers of a data folder, in SQLite. Run folders stay the truth."""
