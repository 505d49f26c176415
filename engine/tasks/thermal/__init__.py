"""This package words thermal lives, and makes the blocks of the command `thermal`."""
