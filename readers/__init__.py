"""Users' files in, checked fields and tables out."""
