"""The types of the plain dictionaries that are printed, stored, served and published."""
