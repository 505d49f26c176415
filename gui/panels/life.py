"""The Life curve's panel folds its experts' tabs away, and can take over a test from the Weibull task."""

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QPushButton, QWidget

from cablelife.engine.errors import InputError
from cablelife.engine.importing.attempt import Request
from cablelife.engine.importing.rereading import files_of
from cablelife.engine.lab.adoption import as_breakdown_test, options_as_test
from cablelife.engine.lab.breakdowns import BREAKDOWNS
from cablelife.engine.life.settings import ServiceSettings
from cablelife.engine.phrases import listing
from cablelife.engine.tables.reading import DataFile
from cablelife.engine.tasks import catalogue
from cablelife.engine.tasks.weibull.analysis import without_sample
from cablelife.engine.weibull.columns import SAMPLE
from cablelife.gui import importing
from cablelife.gui.document import Document
from cablelife.gui.panels.analysis import AnalysisPanel, SectionPage
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.buttons import flat_button
from cablelife.gui.widgets.text import tooltip

_FOR_EXPERTS = ("life.checks", "life.published", "life.equivalents")


class LifePanel(AnalysisPanel):
    """This panel keeps the experts' tabs out of sight until they are asked for."""

    def __init__(self, document: Document, task: catalogue.Task) -> None:
        super().__init__(document, task)
        sections = task.analysis.sections
        self._expert_tabs = [index for index, section in enumerate(sections) if section.key in _FOR_EXPERTS]
        self.expert_button = flat_button("For experts", checkable=True)
        self.expert_button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        titles = listing([f"“{sections[index].title}”" for index in self._expert_tabs])
        self.expert_button.setToolTip(tooltip(f"Shows the tabs {titles}."))
        self.setCornerWidget(self.expert_button)
        self.expert_button.toggled.connect(self._unfold)
        self._unfold(False)

    def _unfold(self, unfolded: bool) -> None:
        if not unfolded and self.currentIndex() in self._expert_tabs:
            self.setCurrentIndex(0)
        self.expert_button.setArrowType(Qt.ArrowType.LeftArrow if unfolded else Qt.ArrowType.RightArrow)
        for index in self._expert_tabs:
            self.setTabVisible(index, unfolded)

    def show_section(self, key: str) -> SectionPage:
        """Go to the tab of the section with this key, after unfolding it if it is one for experts."""
        if key in _FOR_EXPERTS:
            self.expert_button.setChecked(True)
        return super().show_section(key)


class _UseSampleButton(QPushButton):
    def __init__(self, document: Document) -> None:
        super().__init__("Use the Weibull task's table")
        self._document = document
        self.setToolTip(
            tooltip("Reads it as a breakdown test, with your edits. Both tasks then share one table.")
        )
        self.clicked.connect(self._use)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        tables = self._document.project.tables
        hidden = not tables.get(SAMPLE.key) or BREAKDOWNS.key in tables
        # Shown before it has a parent, the button would open as a window.
        if hidden or self.parent():
            self.setHidden(hidden)

    def _use(self) -> None:
        project, analysis = self._document.project, catalogue.owner_of(BREAKDOWNS.key).analysis
        sample, service = project.tables[SAMPLE.key], project.settings(ServiceSettings)
        spec, file = catalogue.table_specs()[BREAKDOWNS.key], files_of(sample, SAMPLE)[0]
        request = Request([spec], spec=spec, options=options_as_test(file), service_kv=service.voltage_kv)
        imported = importing.preview(
            self.window(), file.name, lambda: DataFile(file.content, file.name), request
        )
        if imported is None:
            return
        try:
            test = as_breakdown_test(sample, SAMPLE, imported.table)
        except InputError as error:
            show_problem(self, str(error))
            return
        project = without_sample(analysis.add_table(project, test))
        if imported.u0_kv:
            project = project.with_settings(
                project.settings(ServiceSettings).changed(voltage_kv=imported.u0_kv)
            )
        self._document.apply("Use the Weibull task's table", project)


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Life curve adds to the inputs of every section that needs a test."""
    return [] if section_key == "life.plan" else [_UseSampleButton(document)]
