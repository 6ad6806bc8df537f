"""A run's folder: its netCDF file, its checkpoints, and writing them safely."""
