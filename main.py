"""This script starts CableLife from a checkout: `python3 main.py [FILE]`. The first start installs what it needs."""

import os
import sys

if __name__ == "__main__":
    # Written so that every Python, however old, gets as far as being told so.
    sys.path.insert(0, os.path.join(os.path.dirname(os.path.realpath(__file__)), "packaging"))
    import python_version

    python_version.require()
    import environment

    environment.launch(sys.argv[1:])
