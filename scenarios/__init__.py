"""Scenarios, readers of users' files, and running and storing a run."""
