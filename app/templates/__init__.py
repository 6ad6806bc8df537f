"""The HTML of the report."""
