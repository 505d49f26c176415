from cablelife.engine.assets.columns import CABLES, STATIONS
from cablelife.engine.outages import study
from cablelife.engine.outages.settings import OutageSettings
from cablelife.engine.project.context import Context
from cablelife.engine.project.model import Project
from cablelife.engine.tables.reading import read_text
from support import outages
from support.plan import worked
from support.validation import Case

SEPARATE = "A separate calculation"


def saidi_h(stage):
    tables = read_text(outages.small_case(stage), CABLES), read_text(outages.STATIONS, STATIONS)
    context = Context(Project().with_tables(*tables).with_settings(OutageSettings(switching_h=0.5)))
    return context.shared(study.outages).indices(study.line_fault_rates(context)[0])["saidi_h"]


CASES = [
    *(
        Case(
            f"SAIDI of a main with four laterals, with {name} [h]",
            SEPARATE,
            values[1],
            lambda stage=stage: saidi_h(stage),
            abs=1e-5,
        )
        for stage, (name, values) in enumerate(outages.CASES.items())
    ),
    Case(
        "One cable's economic life [years]",
        SEPARATE,
        26,
        lambda: worked(25_000).worth(5).life_years[0],
        abs=0,
    ),
    Case(
        "Its benefit in the first year, at a higher fault cost",
        SEPARATE,
        -998.2,
        lambda: worked(40_000).worth(5).benefit[0, 0],
        abs=0.06,
    ),
]
