"""What a user edits: the scenarios' TOML files, and loading them."""
