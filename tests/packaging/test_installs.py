"""An installed CableLife does the main job away from the checkout. It borrows the dependencies."""

import json
import os
import shutil
import subprocess
import sys
import sysconfig
import venv
import zipfile
from pathlib import Path

import pytest
from pypdf import PdfReader

ROOT = Path(__file__).parents[2]
FOLDERS = ("docs", "engine", "gui", "resources")
OFFLINE = ("--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir", "--disable-pip-version-check")


def run(*command, cwd):
    # Git's own variables, as in a hook, would point it at the real repository.
    clean = {name: value for name, value in os.environ.items() if not name.startswith(("GIT_", "PYTHONPATH"))}
    done = subprocess.run(command, cwd=cwd, env=clean, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def source(tmp_path):
    copy = tmp_path / "source"
    for name in FOLDERS:
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__"))
    for path in (ROOT / "pyproject.toml", ROOT / "README.md", ROOT / ".gitignore", *ROOT.glob("LICENSE*")):
        shutil.copy(path, copy)
    return copy


def install_and_do_the_main_job(requirement, source, folder):
    home = folder / "environment"
    venv.create(home, symlinks=os.name != "nt")
    paths = sysconfig.get_paths("venv", {"base": home, "platbase": home})
    # A folder named in a .pth file has its own .pth files ignored, so the checkout stays out of reach.
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    scripts = Path(paths["scripts"])
    install = ("-m", "pip", "install", *OFFLINE, "--ignore-installed", "--no-compile", requirement)
    run(scripts / "python", *install, cwd=folder)
    source.rename(folder / "gone")
    where = run(scripts / "python", "-c", "import cablelife.engine as e; print(e.__file__)", cwd=folder)
    assert Path(where.strip()).is_relative_to(home)

    shutil.copy(ROOT / "resources/examples/pilc_10kv_step_stress.csv", folder / "test.csv")
    job = "test.csv", "--at", "6", "--bounds", "likelihood"
    run(scripts / "cablelife", *job, "--pdf", "out.pdf", cwd=folder)
    text = " ".join(page.extract_text() for page in PdfReader(folder / "out.pdf").pages)
    assert "test.csv" in text and "6 kV" in " ".join(text.split())
    run(scripts / "cablelifew", *job, "--pdf", "windowed.pdf", cwd=folder)
    assert (folder / "windowed.pdf").exists()
    result = json.loads(run(scripts / "cablelife-cli", "life", "test.csv", "--at", "6", "--json", cwd=folder))
    assert len(result["fits"]) == 2
    assert all(fit["exponent"]["lower"] < fit["exponent"]["value"] for fit in result["fits"])


def test_a_wheel(source, tmp_path):
    wanted = {
        f"cablelife/{path.relative_to(source).as_posix()}"
        for name in FOLDERS
        for path in (source / name).rglob("*")
        if path.is_file()
    }
    run(sys.executable, "-m", "pip", "wheel", *OFFLINE, "--wheel-dir", tmp_path, source, cwd=tmp_path)
    (wheel,) = tmp_path.glob("*.whl")
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == wanted
    install_and_do_the_main_job(wheel, source, tmp_path)


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_a_git_url(source, tmp_path):
    author = ("-c", "user.name=test", "-c", "user.email=test@example.invalid", "-c", "commit.gpgsign=false")
    for words in (("init",), ("add", "."), (*author, "commit", "-m", "Test")):
        run("git", *words, cwd=source)
    install_and_do_the_main_job(f"git+{source.as_uri()}", source, tmp_path)
