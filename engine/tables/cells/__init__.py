"""In this first stage of reading, a file's bytes become cells of text, as a person would see them."""
