"""A finished run: what was recorded, and what is measured in it."""
