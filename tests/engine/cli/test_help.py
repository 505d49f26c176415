import pytest

from cablelife.engine.cli.main import main
from cablelife.engine.cli.parser import MAIN_FLAGS
from cablelife.gui.launch import _parser
from support import surface


@pytest.fixture(scope="module")
def flags():
    return surface.flags()


def help_of(capsys, command, flag):
    program, *words = command.split()
    with pytest.raises(SystemExit) as end:
        _parser([flag]).parse_args([flag]) if program == "cablelife" else main([*words, flag])
    assert end.value.code == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("command", MAIN_FLAGS)
def test_help_fits_a_terminal_and_help_all_has_every_flag(capsys, monkeypatch, flags, command):
    monkeypatch.setenv("COLUMNS", "80")
    short, whole = help_of(capsys, command, "--help"), help_of(capsys, command, "--help-all")
    assert len(short.splitlines()) <= 24
    assert set(MAIN_FLAGS[command].split()) <= set(short.split())
    every_flag = {flag for flag in flags.get(command.removeprefix("cablelife-cli "), ()) if flag[:2] == "--"}
    assert every_flag <= set(whole.split())


def test_every_command_names_its_main_flags(flags):
    commands = {f"cablelife-cli {name}" for name, its_flags in flags.items() if "--json" in its_flags}
    assert commands == set(MAIN_FLAGS) - {"cablelife", "cablelife-cli"}
