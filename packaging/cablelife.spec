# PyInstaller's recipe. Run it through build.py, which makes the environment that it needs.
import os
import re
import sys
from pathlib import Path

from PyInstaller.utils.hooks import collect_data_files, collect_submodules, copy_metadata

here, icon = Path(SPECPATH), os.environ["CABLELIFE_ICON"]

# Analyses, commands and panels are imported by name, which PyInstaller cannot follow.
modules = collect_submodules("cablelife.engine") + collect_submodules("cablelife.gui") + ["lucide"]
data = collect_data_files("cablelife.resources") + collect_data_files("cablelife.docs")
data += collect_data_files("pandapower", includes=["networks/mv_oberrhein.json"]) + copy_metadata("pandapower")
data += collect_data_files("lucide", includes=["lucide.zip"])

unused_modules = [
    *("tkinter", "matplotlib", "IPython", "pytest", "setuptools", "pip", "numba", "curses", "readline"),
    *("pyqtgraph.opengl", "pyqtgraph.examples", "pandapower.test"),
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "Sql", "Xml", "DBus", "Concurrent")),
]
unused_files = re.compile(
    r"Qt6?(Network|Quick|Qml|Pdf|VirtualKeyboard|EglFS|EglFs)|opengl32sw|libqgtk3|libq(eglfs|vnc|linuxfb|minimal|vkkhr)"
    r"|[\\/](translations|egldeviceintegrations|networkinformation|tls|generic)[\\/]|pyqtgraph[\\/]examples"
    # Only the GTK theme, which is left out, needs these.
    r"|^lib(gtk-|gdk|cairo|pango|atk|atspi|epoxy|pixman|gio-|json-glib|tracker|cloudproviders)"
)

analysis = Analysis([str(here / "frozen.py")], hiddenimports=modules, datas=data, excludes=unused_modules)
archive = PYZ(analysis.pure)
programs = [
    EXE(archive, analysis.scripts, exclude_binaries=True, name=name, console=console, icon=None if sys.platform == "linux" else icon)
    # Only Windows tells window programs from console ones. Elsewhere the second name is a link.
    for name, console in (("cablelife", False), ("cablelife-cli", True))[: 2 if sys.platform == "win32" else 1]
]
kept = [entry for entry in analysis.binaries + analysis.datas if not unused_files.search(entry[0])]
folder = COLLECT(*programs, kept, name="CableLife")
if sys.platform == "darwin":
    BUNDLE(folder, name="CableLife.app", icon=icon, info_plist={"CFBundleExecutable": "cablelife", "LSBackgroundOnly": False})
