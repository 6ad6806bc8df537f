"""Warnings about a run whose numbers may not mean what they seem to."""
