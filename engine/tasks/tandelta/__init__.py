"""These modules make the tabs of the Tan δ task, and word their answers."""
