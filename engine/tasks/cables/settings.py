"""Which cables are shown."""

from typing import Annotated

from cablelife.engine.project.settings import Input, Settings


class SearchSettings(Settings):
    key = "cables.search"
    text: Annotated[
        str,
        Input(
            "Search",
            "Shows the cables that have all these words, in any column.",
            placeholder="name, type, station…",
        ),
    ] = ""


class PageSettings(Settings):
    key = "cables.page"
    listed = False
    cable: Annotated[
        str,
        Input(
            "Cable",
            "Its name. A double click on a cable in any list leads here too.",
            placeholder="the first",
        ),
    ] = ""
