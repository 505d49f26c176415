from cablelife.engine.tasks.network.measured_cable import EXAMPLE, SECTION
from support.gui import answer, open_section, settle, type_into


def test_drier_soil_makes_the_example_hotter(qtbot, window):
    window.document.apply("Load example", EXAMPLE.load(window.document.project))
    page = open_section(qtbot, window, SECTION.key)
    assert "remaining thermal life is" in answer(page)
    type_into(qtbot, page, "thermal.cable_installation.soil_resistivity_km_w", "2.5")
    assert "It is overloaded" in answer(page) and "no life is given" in answer(page)


def test_an_example_opens_the_tab_that_it_fills(qtbot, window):
    page = open_section(qtbot, window, "network.ageing")
    page.empty.example_button.menu().actions()[-1].trigger()
    assert answer(settle(qtbot, window.panel("network").current_page))
