"""A doubt about how a file was read stands, and lapses, alike before and after its project is saved."""

import pytest

from cablelife.engine.project.context import Context
from cablelife.engine.project.file import open_project, save_project
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import DataFile, draft_table
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.engine.weibull.samples import samples
from cablelife.engine.weibull.settings import SampleSettings

SIDE_BY_SIDE = "North,South,West\n46,52,41\n51,38,57\n55,44,43\n58,61,49\n49,47,62\n"


def doubts_of(project):
    return [(doubt.topic, doubt.fact, doubt.column) for doubt in samples(Context(project)).doubts]


@pytest.mark.parametrize(
    ("chosen", "topics"),
    [
        ({}, ["reading"]),
        ({"value": "South"}, ["reading"]),
        ({"value": "North", "beside": ("South",)}, ["reading"]),
        ({"value": "North", "beside": ("South", "West")}, []),
    ],
)
def test_the_doubt_about_samples_side_by_side_stands_until_all_are_used(tmp_path, chosen, topics):
    draft = draft_table(DataFile.pasted(SIDE_BY_SIDE), SAMPLE)
    assert [(question.topic, question.unused_headers) for question in draft.questions] == [
        ("stack", ("North", "South", "West"))
    ]
    project = Project().with_tables(draft.settled()).with_settings(SampleSettings(**chosen))
    save_project(project, tmp_path / "samples.cablelife")
    doubts = doubts_of(project)
    assert [topic for topic, *_ in doubts] == topics
    assert doubts_of(open_project(tmp_path / "samples.cablelife")) == doubts
