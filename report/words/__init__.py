"""Every sentence and number that is printed."""
