"""The Cables task: all that the project knows of each cable."""
