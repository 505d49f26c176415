"""This is the entry point of both stand-alone programs. They share one set of libraries, and differ in name."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    command_line = Path(sys.argv[0]).stem.endswith("-cli")
    sys.exit(import_module("cablelife.engine.cli.main" if command_line else "cablelife.gui.launch").main())
