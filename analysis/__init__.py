"""Datasets in, results out. No files and no plots."""
