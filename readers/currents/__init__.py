"""Currents from files, put on the prey's map as a flow without divergence."""
