"""The animals: how a group of them moves, feeds and lives."""
