"""The compiled loops. All of them live here, since this folder's text is the key to their cache on disk."""
