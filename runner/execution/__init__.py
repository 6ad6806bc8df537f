"""Running the models of a plan, a chunk at a time."""
