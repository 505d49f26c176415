"""These settings choose which cables are shown."""

from cablelife.engine.project.settings import Settings, setting


class SearchSettings(Settings):
    """These settings hold the words that narrow the list of cables."""

    key = "cables.search"
    text: str = setting(
        "",
        "Search",
        "Shows the cables that have all these words, in any column.",
        placeholder="name, type, station…",
    )


class PageSettings(Settings):
    """These settings name the cable whose page is shown."""

    key = "cables.page"
    listed = False
    cable: str = setting(
        "",
        "Cable",
        "Its name. A double click on a cable in any list leads here too.",
        placeholder="the first",
    )
