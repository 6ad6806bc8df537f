"""Running the models of a plan, one after another or side by side."""
