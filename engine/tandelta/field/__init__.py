"""These modules turn field measurements of tan δ into grades, trends, remaining lives and advice."""
