"""Measured prey, and grazers, from any kind of file that zoograze reads."""
