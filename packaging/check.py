"""This script sets up as main.py does, then checks: `python3 packaging/check.py [ruff|mypy|imports|tests]...`"""

import sys

import python_version

if __name__ == "__main__":
    python_version.require()
    import checks

    sys.exit(checks.main())
