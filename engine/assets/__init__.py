"""The cable register, the fault log and the stations: what every field task reads."""
