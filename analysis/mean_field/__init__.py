"""The NPZ model without space, which a patchy run is compared with."""
