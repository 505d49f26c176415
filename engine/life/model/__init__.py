"""This package holds the mathematics of the life model. It takes arrays, and knows nothing of tables."""
