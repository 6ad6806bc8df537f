"""Samples by depth, cut into casts and put on the model's grid."""
