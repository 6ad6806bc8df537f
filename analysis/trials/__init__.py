"""Fitting functional responses to feeding trials and field data."""
