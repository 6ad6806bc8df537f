"""A user's own classes and functions in a run."""
