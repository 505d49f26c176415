import ctypes
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

from cablelife.gui import launch, system
from cablelife.gui.log import log_path
from support.life import PAPER_CABLE

pytestmark = pytest.mark.skipif(
    sys.platform != "linux", reason="only Linux leaves Qt's libraries to the user"
)


@pytest.fixture
def lacking(monkeypatch):
    """A desktop on X11 that has every library but those added to the list."""
    absent = []

    def load(name):
        if name in absent:
            raise OSError(f"{name}: cannot open shared object file")

    monkeypatch.setattr(ctypes, "CDLL", load)
    monkeypatch.setenv("DISPLAY", ":99")
    monkeypatch.delenv("QT_QPA_PLATFORM")
    monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
    return absent


def test_this_machine_can_print_and_the_check_needs_no_qt():
    code = "import sys, cablelife.gui.system as s; print(s.missing_libraries(True), 'PySide6' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["None", "False"]


def test_x11_libraries_are_named_only_where_they_are_needed(lacking, monkeypatch):
    assert system.missing_libraries(False) is None
    lacking += ["libxcb-icccm.so.4", "libxcb-keysyms.so.1"]
    assert "apt-get install libxcb-icccm4 libxcb-keysyms1\n" in system.missing_libraries(False)
    assert system.missing_libraries(True) is None
    monkeypatch.setenv("WAYLAND_DISPLAY", "wayland-0")
    assert system.missing_libraries(False) is None


def test_no_display(lacking, monkeypatch):
    monkeypatch.delenv("DISPLAY")
    assert "no display" in system.missing_libraries(False)
    assert system.missing_libraries(True) is None


def test_a_bare_machine_is_told_of_fonts_too(lacking, monkeypatch):
    lacking += ["libEGL.so.1", "libfontconfig.so.1"]
    monkeypatch.setattr(system, "_FONT_FOLDERS", ())
    assert "apt-get install libegl1 libfontconfig1 fonts-dejavu-core\n" in system.missing_libraries(True)


def test_fontconfig_is_asked_about_fonts_in_other_places(monkeypatch):
    monkeypatch.setattr(system, "_FONT_FOLDERS", ())
    assert system.missing_libraries(True) is None


def test_every_x11_library_that_qt_links_to_is_checked():
    plugin = Path(find_spec("PySide6").origin).parent / "Qt/plugins/platforms/libqxcb.so"
    names = {word.decode() for word in plugin.read_bytes().split(b"\0") if word.startswith(b"libxcb-")}
    linked = {name for name in names if ".so." in name}
    assert linked and linked <= system._X11.keys()


@pytest.fixture
def boxes(qapp, monkeypatch):
    """What a user with no console is shown."""
    shown = []
    monkeypatch.setattr(launch, "show_without_console", shown.append)
    return shown


@pytest.mark.parametrize(
    ("words", "message"),
    [(["absent.csv", "--pdf", "out.pdf"], "absent.csv"), (["--colour"], "unrecognized arguments: --colour")],
)
def test_with_no_console_a_failure_is_shown(boxes, monkeypatch, words, message):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        assert launch.main(words) == 2
    assert message in boxes[0]


def test_a_fault_before_the_window_is_logged_and_shown(boxes, monkeypatch):
    monkeypatch.setattr("cablelife.gui.window.Window", lambda: 1 / 0)
    assert launch.main_windowed([]) == 1
    assert str(log_path()) in boxes[0]
    assert "ZeroDivisionError" in log_path().read_text(encoding="utf-8")


@pytest.mark.usefixtures("quick_bounds")
def test_a_report_that_succeeds_shows_no_box(boxes, tmp_path):
    assert launch.main_windowed([str(PAPER_CABLE), "--at", "6", "--pdf", str(tmp_path / "a.pdf")]) == 0
    assert not boxes
