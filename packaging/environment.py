"""This module keeps the checkout's private environment, `.venv`. It runs before anything is installed."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
_STAMP, _LOCK, _LOG = (FOLDER / f"set-up.{ending}" for ending in ("json", "lock", "log"))

_AGAIN = "Then run the same command again: it carries on where it stopped."
_CAUSES = {
    ("No space left", "not enough space"): "The disk is full. Make about 1.5 GB of room.",
    ("CERTIFICATE_VERIFY_FAILED",): (
        "The package index's certificate was not trusted. Behind a proxy, set PIP_CERT to its certificate."
    ),
    ("connection broken", "ConnectionError", "ProxyError", "timed out", "(from versions: none)"): (
        "The packages could not be fetched. Set-up needs the network once: "
        "check the connection, or set HTTPS_PROXY if you are behind a proxy."
    ),
    ("No matching distribution", "ResolutionImpossible", "metadata-generation-failed"): (
        "A package is not available for this Python or this system. Try a 64-bit Python 3.11, 3.12 or 3.13."
    ),
}


def launch(arguments: Sequence[str]) -> NoReturn:
    """Run the program in the private environment, which is set up first if need be, and exit with its status."""
    prepare()
    start = "import sys; from cablelife.gui.launch import main; sys.exit(main())"
    # -P keeps a file in the user's folder, such as numpy.py, from standing in for a library.
    command = [str(PYTHON), "-P", "-c", start, *arguments]
    if sys.platform == "win32":
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


def prepare(*, tests: bool = False) -> None:
    """Bring the environment up to date, or exit with a message. It returns at once if there is nothing to do."""
    if _ready(tests):
        return
    try:
        FOLDER.mkdir(exist_ok=True)
        with _alone():
            if not _ready(tests):
                _set_up(tests)
    except KeyboardInterrupt:
        sys.exit("\nSet-up was interrupted. The same command carries on where it stopped.")
    except OSError as error:
        sys.exit(
            f"CableLife could not make its environment in {FOLDER}: {error.strerror}.\n"
            "Move the CableLife folder to a place where you may write and that has 1.5 GB free."
        )


def _say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def _fingerprint() -> str:
    """Changes with whatever the installation depends on. The source itself is used in place."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    parts = (
        str(ROOT),
        CONSTRAINTS.read_text(encoding="utf-8"),
        project["project"],
        project["tool"]["setuptools"],
    )
    return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _ready(tests: bool) -> bool:
    try:
        stamp = json.loads(_STAMP.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return False
    # A system upgrade can swap the Python behind the environment's link.
    same_python = PYTHON.exists() and stamp.get("python") == str(PYTHON.resolve())
    return same_python and stamp.get("fingerprint") == _fingerprint() and (stamp.get("tests") or not tests)


@contextmanager
def _alone() -> Iterator[None]:
    """Keeps a second double-click from installing into the same folder. The lock ends with its process."""
    with _LOCK.open("w") as file:
        if not _lock(file.fileno()):
            _say("Another CableLife is setting up. Waiting for it.")
            while not _lock(file.fileno()):
                time.sleep(0.5)
        yield


def _lock(descriptor: int) -> bool:
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        # Any other error is from a network drive that has no locks.
        return not isinstance(error, BlockingIOError | PermissionError)
    return True


def _set_up(tests: bool) -> None:
    if not _has_pip():
        _say(f"Making a private Python environment in {FOLDER}. Nothing else on this machine is changed.")
        _create()
    elif _STAMP.exists():
        _say(f"Bringing the environment in {FOLDER} up to date.")
    else:
        _say(f"Carrying on with the set-up in {FOLDER}.")
    # The stamp is written last, so a set-up that stops half way is never taken for a whole one.
    _STAMP.unlink(missing_ok=True)
    _forget_half_installed()
    _say("Installing the libraries that CableLife needs. This takes the network and a few minutes, once.")
    _install(".[test]" if tests else ".")
    stamp = {"fingerprint": _fingerprint(), "python": str(PYTHON.resolve()), "tests": tests}
    _STAMP.write_text(json.dumps(stamp), encoding="utf-8")
    _say("Set-up is complete.")


def _has_pip() -> bool:
    try:
        return subprocess.run([PYTHON, "-I", "-m", "pip", "--version"], capture_output=True).returncode == 0
    except OSError:
        return False


def _create() -> None:
    for leftover in set(FOLDER.iterdir()) - {_LOCK}:
        if leftover.is_dir() and not leftover.is_symlink():
            shutil.rmtree(leftover)
        else:
            leftover.unlink()
    made = subprocess.run(
        [sys.executable, "-m", "venv", FOLDER], capture_output=True, text=True, errors="replace"
    )
    if made.returncode == 0:
        return
    said = (made.stdout + made.stderr).strip()
    if "ensurepip" in said or "No module named venv" in said:
        package = f"python{sys.version_info.major}.{sys.version_info.minor}-venv"
        said = f"This Python lacks its venv module. On Debian or Ubuntu:  sudo apt-get install {package}"
    sys.exit(f"CableLife could not make its environment.\n{said}\n{_AGAIN}")


def _forget_half_installed() -> None:
    """pip takes a package for installed once its metadata is there, but writes INSTALLER last."""
    for pattern in ("lib/python*/site-packages/*.dist-info", "Lib/site-packages/*.dist-info"):
        for metadata in list(FOLDER.glob(pattern)):
            if not (metadata / "INSTALLER").exists():
                shutil.rmtree(metadata)


def _install(target: str) -> None:
    options = ["--disable-pip-version-check", "--no-input", "--prefer-binary", "--progress-bar=off"]
    command = [str(PYTHON), "-P", "-X", "utf8", "-m", "pip", "install", *options]
    command += ["--constraint", str(CONSTRAINTS), "--editable", target]
    lines = []
    with subprocess.Popen(
        command,
        cwd=ROOT,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    ) as pip:
        for line in pip.stdout or ():
            lines.append(line)
            if line.startswith("Collecting "):
                _say(f"  fetching {line.split()[1]}")
            elif line.startswith("Installing collected"):
                _say("  unpacking")
    output = "".join(lines)
    _LOG.write_text(output, encoding="utf-8")
    if pip.returncode:
        causes = (cause for signs, cause in _CAUSES.items() if any(sign in output for sign in signs))
        cause = next(causes, "pip ended with these words; put their cause right.\n" + "".join(lines[-8:]))
        sys.exit(f"Set-up did not finish. {cause}\n{_AGAIN}\nThe details are in {_LOG}.")
