"""This package holds the data files that ship with the program."""

from pathlib import Path


def path(*parts: str) -> Path:
    """Return the path of a shipped file, given by its folder and name."""
    return Path(__file__).parent.joinpath(*parts)


def manual_page(name: str) -> Path:
    """Return the path of a manual's page, which lies beside this package in a checkout and in an installation."""
    return Path(__file__).parent.parent / "docs" / f"{name}.md"
