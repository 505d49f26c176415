"""This module keeps a laboratory's name, address and logo on this computer, for all projects."""

from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QBuffer, QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QImageReader

from cablelife.engine.errors import InputError

_LARGEST_LOGO_PX = QSize(1000, 400)


@dataclass(frozen=True)
class Letterhead:
    """A letterhead is the laboratory's name, address and logo at the top of a signed page."""

    name: str = ""
    address: str = ""
    logo: bytes = b""
    """A PNG image. It is a copy, so that the file may be moved."""

    @classmethod
    def saved(cls) -> "Letterhead":
        """Return the letterhead that is kept on this computer, which may be empty."""
        stored = QSettings()
        name, address, logo = (str(stored.value(f"lab/{key}", "")) for key in ("name", "address", "logo"))
        return cls(name, address, bytes(QByteArray.fromBase64(logo.encode()).data()))

    def save(self) -> None:
        """Keep this letterhead on this computer, for all projects."""
        logo = bytes(QByteArray(self.logo).toBase64().data()).decode()
        for key, text in (("name", self.name), ("address", self.address), ("logo", logo)):
            QSettings().setValue(f"lab/{key}", text)

    def for_lab(self, name: str) -> "Letterhead":
        """Return the letterhead for a report of this laboratory. Another one gets neither address nor logo."""
        return self if name.strip() in ("", self.name.strip()) else Letterhead(name)


def read_logo(path: Path) -> bytes:
    """Return an image file as PNG, scaled down if it is large. Raise `InputError` if it is no image."""
    reader = QImageReader(str(path))
    reader.setDecideFormatFromContent(True)
    size = reader.size()
    larger = size.width() > _LARGEST_LOGO_PX.width() or size.height() > _LARGEST_LOGO_PX.height()
    if larger or path.suffix.lower() == ".svg":
        reader.setScaledSize(size.scaled(_LARGEST_LOGO_PX, Qt.AspectRatioMode.KeepAspectRatio))
    image = reader.read()
    if image.isNull():
        raise InputError(
            f"{path.name} cannot be read as an image: {reader.errorString().lower()}.",
            advice="Use PNG, JPEG or SVG.",
        )
    buffer = QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())
