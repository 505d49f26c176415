"""The tabs of the Plan task."""
