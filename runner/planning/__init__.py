"""What a scenario asks to be run, and what it is compared with."""
