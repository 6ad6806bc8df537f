"""What a person takes away: words, tables, figures, the page and exports."""
