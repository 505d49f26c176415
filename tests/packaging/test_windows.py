"""What can be checked of the Windows delivery without Windows."""

import runpy
import shutil
import subprocess
from pathlib import Path

import pytest

PACKAGING = Path(__file__).parents[2] / "packaging"


@pytest.mark.skipif(not shutil.which("makensis"), reason="needs NSIS")
def test_the_installer_compiles_with_no_warning_and_asks_for_no_rights(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(PACKAGING)
    folder = tmp_path / "a b" / "CableLife"
    (folder / "_internal").mkdir(parents=True)
    for name in ("cablelife.exe", "_internal/library"):
        (folder / name).write_text(name)
    subprocess.run(runpy.run_path(str(PACKAGING / "freezing.py"))["installer_command"](folder), check=True)
    (installer,) = folder.parent.glob("CableLife-*-setup.exe")
    assert installer.read_bytes().startswith(b"MZ")
    assert b'level="asInvoker"' in installer.read_bytes()


def test_a_build_gets_the_licence_texts_from_the_project(tmp_path):
    runpy.run_path(str(PACKAGING / "extras.py"))["collect_licences"](tmp_path)
    assert "LESSER GENERAL PUBLIC LICENSE" in (tmp_path / "LGPL-3.txt").read_text(encoding="utf-8")
    assert {"GPL-3.txt", "LGPL-2.1.txt", "numpy"} <= {path.name for path in tmp_path.iterdir()}
