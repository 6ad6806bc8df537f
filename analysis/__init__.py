"""Recorded fields in, the apparent response out. No files and no plots."""
