"""Measured fields put on the model's grid."""
