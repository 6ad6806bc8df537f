"""Any source of data, whatever its format: a file's contents, or an object in memory."""
