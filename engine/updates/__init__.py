"""This package brings a utility's later exports into a project, and tells what differs from the last report."""
