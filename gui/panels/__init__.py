"""This package has one panel for each entry of the task list."""
