"""Five papers redone through zoograze's public names. Each module is also a worked example."""
