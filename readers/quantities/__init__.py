"""What a file's numbers are, in any format: prey in carbon, positions and depths."""
