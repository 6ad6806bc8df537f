"""The apparent response in the names, units and syntax of ocean models. Each model has a file here."""
