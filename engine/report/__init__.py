"""This package defines the blocks that the screen, the paper and the terminal all show, and makes a report of them."""
