"""These tabs show field measurements: a cable's record, trend and certificate, the ranking, and the limits."""
