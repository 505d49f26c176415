"""In this third stage of reading, each column gets its meaning, its unit and its values."""
