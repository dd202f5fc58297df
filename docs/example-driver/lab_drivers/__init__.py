"""Drivers for instruments whose own programs write to a file."""
