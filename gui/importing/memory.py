"""This computer remembers each way in which a file was read, by the file's headers."""

from PySide6.QtCore import QSettings

from cablelife.engine.importing.saved_reading import SavedReading, readings_from_text, with_reading

_KEY = "readings"


def remembered() -> list[SavedReading]:
    """Return the ways of reading that this computer knows, the latest first."""
    return readings_from_text(str(QSettings().value(_KEY, "[]")))


def remember(reading: SavedReading) -> None:
    """Keep a way of reading for the next file with its headers."""
    QSettings().setValue(_KEY, with_reading(remembered(), reading))
