"""These modules hold the wording and the tables that more than one task uses."""
