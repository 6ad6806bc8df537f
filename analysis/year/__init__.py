"""A run of whole years: its months, its chlorophyll, and how well it follows a place."""
