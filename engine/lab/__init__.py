"""This package holds what the lab's tasks share: the tested cable's rating, and the verdict on a requirement."""
