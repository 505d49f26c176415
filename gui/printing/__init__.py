"""This package lays blocks out on pages. It never prints a block's or a note's advice."""
