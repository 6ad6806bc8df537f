"""From recorded fields to the apparent response: its points, its split, its type and its fits."""
