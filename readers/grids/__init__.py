"""netCDF files: maps, and other models' output."""
