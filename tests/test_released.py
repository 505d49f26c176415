"""A program written against a release keeps working."""

import json

import pytest

from support import DATA, surface

RELEASES = sorted((DATA / "released").glob("*.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text(encoding="utf-8"))


def test_every_flag_still_takes_what_it_took(released):
    today = surface.flags()
    for command, flags in released["flags"].items():
        for flag, (least, most, needed, *choices) in flags.items():
            now_least, now_most, now_needed, *now_choices = today[command][flag]
            assert now_least <= least and now_most >= most and now_needed <= needed, (command, flag)
            assert not now_choices or (choices and set(choices) <= set(now_choices)), (command, flag)
        assert not any(today[command][flag][2] for flag in today[command].keys() - flags.keys())


def test_every_json_key_is_still_there():
    today = surface.json_keys()
    for path in RELEASES:
        for call, keys in json.loads(path.read_text(encoding="utf-8"))["json_keys"].items():
            assert not set(keys) - set(today[call]), (path.stem, call)


def test_every_python_name_still_takes_its_arguments(released):
    today = surface.python_names()
    for name, arguments in released["python_names"].items():
        by_place = [one for one in arguments if "*" not in one]
        assert today[name][: len(by_place)] == by_place, name
        assert set(arguments) <= set(today[name]), name
        assert all("=" in one for one in set(today[name]) - set(arguments)), name
