"""Every change must pass these checks: ruff, mypy, import-linter and the tests."""

import argparse
import shutil
import subprocess
import tempfile
from concurrent.futures import ThreadPoolExecutor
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


def _run(commands: list[tuple[Path, list[str]]], output: int | None) -> tuple[bool, str]:
    """Return whether all the commands pass, and what they printed if `output` is a pipe."""
    runs = [
        subprocess.run(
            [PYTHON, *words], cwd=folder, stdout=output, stderr=subprocess.STDOUT, errors="replace"
        )
        for folder, words in commands
    ]
    return not any(run.returncode for run in runs), "".join(run.stdout or "" for run in runs)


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
        # The other checks use one core each, so they run beside the tests and report after them.
        with ThreadPoolExecutor(max_workers=1) as pool:
            beside = {
                name: pool.submit(_run, commands[name], subprocess.PIPE) for name in chosen if name != "tests"
            }
            outcomes = {"tests": _run(commands["tests"], None)} if "tests" in chosen else {}
            for name, future in beside.items():
                outcomes[name] = future.result()
                print(f"== {name}\n{outcomes[name][1]}", end="", flush=True)
    failed = [name for name, (passed, _) in outcomes.items() if not passed]
    print(f"Failed: {', '.join(failed)}" if failed else "All checks passed.")
    return 1 if failed else 0
