"""This script builds the stand-alone application in dist/CableLife: `python3 packaging/build.py`."""

import sys

import python_version

if __name__ == "__main__":
    python_version.require()
    import freezing

    sys.exit(freezing.main())
