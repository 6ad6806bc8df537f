"""From a scenario to a stored run: plan, simulate, checkpoint, store, measure and sweep."""
