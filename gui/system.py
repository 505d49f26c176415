"""This module finds what the window needs of the machine. It imports no Qt, which aborts when something is missing."""

import ctypes
import os
import sys
from collections.abc import Iterable
from pathlib import Path

# Each library's package on Debian and on Fedora.
_ALWAYS = {
    "libGL.so.1": ("libgl1", "libglvnd-glx"),
    "libEGL.so.1": ("libegl1", "libglvnd-egl"),
    "libfontconfig.so.1": ("libfontconfig1", "fontconfig"),
    "libfreetype.so.6": ("libfreetype6", "freetype"),
    "libglib-2.0.so.0": ("libglib2.0-0", "glib2"),
    "libdbus-1.so.3": ("libdbus-1-3", "dbus-libs"),
    "libxkbcommon.so.0": ("libxkbcommon0", "libxkbcommon"),
    "libX11.so.6": ("libx11-6", "libX11"),
    "libzstd.so.1": ("libzstd1", "libzstd"),
}
_X11 = {
    "libX11-xcb.so.1": ("libx11-xcb1", "libX11-xcb"),
    "libxkbcommon-x11.so.0": ("libxkbcommon-x11-0", "libxkbcommon-x11"),
    "libxcb-cursor.so.0": ("libxcb-cursor0", "xcb-util-cursor"),
    "libxcb-icccm.so.4": ("libxcb-icccm4", "xcb-util-wm"),
    "libxcb-image.so.0": ("libxcb-image0", "xcb-util-image"),
    "libxcb-keysyms.so.1": ("libxcb-keysyms1", "xcb-util-keysyms"),
    "libxcb-render-util.so.0": ("libxcb-render-util0", "xcb-util-renderutil"),
    "libxcb-util.so.1": ("libxcb-util1", "xcb-util"),
    "libxcb-randr.so.0": ("libxcb-randr0", "libxcb"),
    "libxcb-render.so.0": ("libxcb-render0", "libxcb"),
    "libxcb-shape.so.0": ("libxcb-shape0", "libxcb"),
    "libxcb-shm.so.0": ("libxcb-shm0", "libxcb"),
    "libxcb-sync.so.1": ("libxcb-sync1", "libxcb"),
    "libxcb-xfixes.so.0": ("libxcb-xfixes0", "libxcb"),
    "libxcb-xkb.so.1": ("libxcb-xkb1", "libxcb"),
}
_FONT = ("fonts-dejavu-core", "dejavu-sans-fonts")
_FONT_FOLDERS = ("/usr/share/fonts", "/usr/local/share/fonts", "~/.local/share/fonts", "~/.fonts")
_WITHOUT_WINDOW = "“cablelife FILE --pdf OUT” and “cablelife-cli” need no display."


def user_folder() -> Path:
    """Return the folder of this user's recovery copies and log. It may not exist yet."""
    if chosen := os.environ.get("CABLELIFE_STATE_DIR"):
        return Path(chosen)
    if sys.platform == "win32":
        return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local") / "CableLife"
    if sys.platform == "darwin":
        return Path.home() / "Library" / "Application Support" / "CableLife"
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local" / "state") / "cablelife"


def missing_libraries(headless: bool) -> str | None:
    """Return what to install or change before Qt can start on Linux, or None if all is there."""
    if sys.platform != "linux":
        return None
    platform = "offscreen" if headless else _qt_platform()
    needed = _ALWAYS | _X11 if platform == "xcb" else _ALWAYS
    missing = {name: packages for name, packages in needed.items() if not _loads(name)}
    if not _has_font():
        missing["a font"] = _FONT
    problems = [_install_commands(missing)] if missing else []
    if platform == "xcb" and not os.environ.get("DISPLAY"):
        problems.append(f"There is no display for the window: DISPLAY is not set. {_WITHOUT_WINDOW}")
    return "\n".join(problems) or None


def _qt_platform() -> str:
    chosen = os.environ.get("QT_QPA_PLATFORM", "").split(";")[0].split(":")[0]
    return chosen or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")


def _install_commands(missing: dict[str, tuple[str, str]]) -> str:
    def words(names: Iterable[str]) -> str:
        return " ".join(dict.fromkeys(names))

    debian, fedora = zip(*missing.values(), strict=True)
    return (
        f"CableLife needs these, which this machine lacks: {', '.join(missing)}.\n"
        f"On Debian or Ubuntu:  sudo apt-get install {words(debian)}\n"
        f"On Fedora or RHEL:    sudo dnf install {words(fedora)}"
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError as error:
        # A library that fails for want of another is installed; the other is named in its own turn.
        return not str(error).startswith(library)
    return True


def _has_font() -> bool:
    for folder in _FONT_FOLDERS:
        for _, _, names in os.walk(os.path.expanduser(folder)):  # noqa: PTH111 - Path's raises with no home
            if any(name.lower().endswith((".ttf", ".otf", ".ttc")) for name in names):
                return True
    return _fontconfig_has_font()


def _fontconfig_has_font() -> bool:
    """Ask fontconfig for a font. That is slower than looking, but it knows of fonts in unusual places."""
    try:
        fontconfig = ctypes.CDLL("libfontconfig.so.1")
    except OSError:
        return False
    fontconfig.FcConfigGetFonts.restype = ctypes.POINTER(ctypes.c_int)
    # The current configuration's system fonts: a structure that begins with their count.
    fonts = fontconfig.FcConfigGetFonts(None, 0)
    return bool(fonts) and fonts[0] > 0
