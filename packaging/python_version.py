"""This module refuses a Python that is too old. Every Python must be able to read this file, so its syntax is old."""

import sys

OLDEST = (3, 11)


def require():
    # type: () -> None
    """Exit with a message that names the Python to use, if this one is too old."""
    if sys.version_info[:2] < OLDEST:
        sys.exit(
            "CableLife needs Python %d.%d or newer, and this is Python %d.%d.\n"
            "Install a newer one from python.org or your system's packages, and run this command with it."
            % (OLDEST + sys.version_info[:2])
        )
