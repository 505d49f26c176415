"""These modules hold the mathematics of tan δ. A name that ends in `_e3` is a tan δ in units of 10⁻³."""
