"""Every change must pass these checks: ruff, mypy, import-linter and the tests."""

import argparse
import shutil
import subprocess
import tempfile
from pathlib import Path

from environment import PYTHON, ROOT, prepare

_CONFIG = str(ROOT / "pyproject.toml")
_LINT_IMPORTS = "from importlinter.cli import lint_imports_command; lint_imports_command()"


def _commands(source: Path) -> dict[str, list[tuple[Path, list[str]]]]:
    """Return the folder and the arguments to Python of each check."""
    mypy = ["-m", "mypy", "--config-file", _CONFIG, "--cache-dir", str(ROOT / ".mypy_cache")]
    scripts = ["main.py", *map(str, sorted((ROOT / "packaging").glob("*.py")))]
    return {
        "ruff": [(ROOT, ["-m", "ruff", "check", "."]), (ROOT, ["-m", "ruff", "format", "--check", "."])],
        "mypy": [(source, [*mypy, "-p", "cablelife"]), (ROOT, [*mypy, *scripts])],
        "imports": [(source, ["-c", _LINT_IMPORTS, _CONFIG, "--no-cache", "--no-logo"])],
        "tests": [(ROOT, ["-P", "-m", "pytest", "-q", "-n", "auto", "--dist", "worksteal"])],
    }


def _lay_out_as_installed(folder: Path) -> None:
    """mypy and import-linter cannot follow the editable install's mapping of folders to packages."""
    for name in ("engine", "gui", "resources"):
        shutil.copytree(
            ROOT / name, folder / "cablelife" / name, ignore=shutil.ignore_patterns("__pycache__")
        )


def main() -> int:
    """Run the checks that the command line names, or all of them, and return 1 if any fails."""
    with tempfile.TemporaryDirectory() as scratch:
        commands = _commands(Path(scratch))
        parser = argparse.ArgumentParser(description=__doc__)
        parser.add_argument("checks", nargs="*", help=f"any of {', '.join(commands)}; all unless given")
        chosen = parser.parse_args().checks or list(commands)
        if unknown := [name for name in chosen if name not in commands]:
            parser.error(f"there is no check named {unknown[0]}; there are {', '.join(commands)}")
        prepare(tests=True)
        _lay_out_as_installed(Path(scratch))
        failed = []
        for name in chosen:
            print(f"== {name}", flush=True)
            statuses = [subprocess.call([PYTHON, *words], cwd=folder) for folder, words in commands[name]]
            if any(statuses):
                failed.append(name)
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0
