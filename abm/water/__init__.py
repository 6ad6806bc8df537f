"""The water: the prey's patterns, its growth and its mixing."""
