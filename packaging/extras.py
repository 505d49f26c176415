"""These steps run in the build's own environment: `extras.py icon FILE` and `extras.py licences FOLDER`."""

import re
import shutil
import sys
import sysconfig
from importlib import metadata, resources
from pathlib import Path

_LICENCE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_NOT_SHIPPED = {"cablelife", "pip", "setuptools", "altgraph"}
_GNU_TEXTS = Path(__file__).parent / "licences"


def draw_icon(path: Path) -> None:
    """Draw the program's icon into an image file of the kind that the suffix names."""
    from PySide6.QtGui import QImage

    if not QImage(str(resources.files("cablelife.resources") / "icon.svg")).save(str(path)):
        sys.exit(f"Qt could not write {path}.")


def collect_licences(folder: Path) -> None:
    """Copy each library's own licence files, and a list of the libraries with their versions."""
    folder.mkdir(exist_ok=True)
    lines = []
    for library in sorted(metadata.distributions(), key=lambda library: library.name.lower()):
        if library.name.lower() in _NOT_SHIPPED:
            continue
        stated = library.metadata.get_all("License-Expression") or library.metadata.get_all("License") or [""]
        lines.append(
            f"{library.name} {library.version}: {stated[0].strip().partition(chr(10))[0] or 'see its folder'}"
        )
        for file in library.files or ():
            if _LICENCE_FILE.search(file.name) and file.suffix not in (".py", ".pyc"):
                (folder / library.name).mkdir(exist_ok=True)
                shutil.copy(
                    str(file.locate()), folder / library.name / "_".join(file.parts[1:] or file.parts)
                )
    (folder / "libraries.txt").write_text("\n".join(lines) + "\n", encoding="utf-8")
    shutil.copy(Path(__file__).parents[1] / "docs" / "licences.md", folder)
    python = (Path(sysconfig.get_path("stdlib"), "LICENSE.txt"), Path(sys.base_prefix, "LICENSE.txt"))
    for path in filter(Path.is_file, python):
        shutil.copy(path, folder / "Python.txt")
    # Qt's wheels do not carry the text of the licence that they are used under.
    shutil.copytree(_GNU_TEXTS, folder, dirs_exist_ok=True)


if __name__ == "__main__":
    {"icon": draw_icon, "licences": collect_licences}[sys.argv[1]](Path(sys.argv[2]))
