"""Files of rows and columns: plain text, spreadsheets and instruments' own formats."""
