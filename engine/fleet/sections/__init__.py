"""The tabs of the Fleet task."""
