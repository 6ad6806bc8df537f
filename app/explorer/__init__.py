"""The live explorer, built on Mesa's SolaraViz."""
