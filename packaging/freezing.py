"""These steps make the stand-alone build, which needs no Python on the computer that runs it."""

import os
import runpy
import shutil
import subprocess
import sys
import venv
from pathlib import Path

from environment import CONSTRAINTS, ROOT

_HERE = ROOT / "packaging"
_WORK, _RESULT = ROOT / "build" / "frozen", ROOT / "dist" / "CableLife"
_PYTHON = _WORK / "venv" / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
_ICON = _WORK / {"win32": "icon.ico", "darwin": "icon.icns"}.get(sys.platform, "icon.png")


def _run(doing: str, *command: str | Path, quiet: bool = False) -> None:
    print(doing, flush=True)
    variables = {**os.environ, "CABLELIFE_ICON": str(_ICON)}
    if subprocess.call(command, cwd=_WORK, env=variables, stdout=subprocess.DEVNULL if quiet else None):
        sys.exit(f"The build stopped at this step: {doing}")


def _install() -> None:
    """Not editable: a build from an editable install succeeds, and then fails to start."""
    # setuptools would add files that an earlier build left here.
    shutil.rmtree(ROOT / "build" / "lib", ignore_errors=True)
    if not _PYTHON.exists():
        venv.create(_WORK / "venv", with_pip=True)
    pip = (_PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check")
    _run("Installing CableLife and PyInstaller.", *pip, "--constraint", CONSTRAINTS, f"{ROOT}[freeze]")


def _finish_for_linux() -> None:
    for path in (*(_HERE / "linux").iterdir(), ROOT / "resources" / "icon.svg"):
        shutil.copy(path, _RESULT)
    # Python's own libraries only: stripping breaks the linear algebra libraries that wheels bring.
    own = [*_RESULT.glob("_internal/libpython*"), *_RESULT.glob("_internal/python3*/lib-dynload/*.so")]
    if own and shutil.which("strip"):
        _run("Removing debugging symbols.", "strip", "--strip-unneeded", *own)


def installer_command(folder: Path) -> list[str] | None:
    """Return the command that turns a Windows build into an installer beside it, or None without NSIS."""
    usual = Path(os.environ.get("PROGRAMFILES(X86)", ""), "NSIS")
    compiler = shutil.which("makensis") or shutil.which("makensis", path=usual)
    version = runpy.run_path(str(ROOT / "engine" / "__init__.py"))["__version__"]
    values = {
        "VERSION": version,
        "SOURCE": folder,
        "OUTPUT": folder.parent / f"CableLife-{version}-setup.exe",
    }
    defined = [f"-D{name}={value}" for name, value in values.items()]
    return [compiler, "-V2", "-WX", *defined, str(_HERE / "windows" / "installer.nsi")] if compiler else None


def main() -> int:
    """Make the stand-alone build as the flags ask, and return the exit status."""
    _install()
    _run("Drawing the icon.", _PYTHON, _HERE / "extras.py", "icon", _ICON)
    places = ("--distpath", _RESULT.parent, "--workpath", _WORK / "work")
    freeze = (_PYTHON, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level", "WARN")
    _run("Freezing.", *freeze, *places, _HERE / "cablelife.spec")
    _run("Collecting the licences.", _PYTHON, _HERE / "extras.py", "licences", _RESULT / "licences")
    if sys.platform != "win32":
        (_RESULT / "cablelife-cli").symlink_to("cablelife")
    if sys.platform == "linux":
        _finish_for_linux()
    _run("Testing the result.", _RESULT / "cablelife", "--self-test")
    # The readers' libraries are imported only when a file needs them, so the self-test would not miss them.
    for sample, *flags in (("feet.shp",), ("layers.gpkg.zip", "--sheet", "cables")):
        register = ROOT / "tests" / "data" / "gis" / sample
        words = ("fleet", "fit", str(register), "--rate", "0.1", *flags)
        _run(f"Reading {sample} with the result.", _RESULT / "cablelife-cli", *words, quiet=True)
    if sys.platform == "win32":
        if command := installer_command(_RESULT):
            _run("Making the installer.", *command)
        else:
            print("NSIS is not installed, so there is no installer.")
    size_mb = sum(path.lstat().st_size for path in _RESULT.rglob("*") if not path.is_dir()) / 1e6
    print(f"Built {_RESULT}, {size_mb:.0f} MB. The whole folder can be moved anywhere.")
    return 0
