"""The Ageing panel has two buttons of its own: one keeps pass rules, and one hands constants to Network."""

import json
from contextlib import suppress
from functools import partial

from PySide6.QtCore import QSettings
from PySide6.QtWidgets import QMenu, QPushButton, QVBoxLayout, QWidget

from cablelife.engine.ageing.handover import has_several_ovens, likely_insulations, with_measured_law
from cablelife.engine.ageing.rule import parse_rule
from cablelife.engine.ageing.settings import RuleSettings, has_values
from cablelife.engine.ageing.study import Study, study
from cablelife.engine.errors import InputError
from cablelife.engine.phrases import listing
from cablelife.engine.project.context import Context
from cablelife.engine.thermal.ageing import AgeingSettings
from cablelife.engine.thermal.model.cable import INSULATIONS, Insulation
from cablelife.gui.document import Document
from cablelife.gui.widgets.asking import show_problem
from cablelife.gui.widgets.text import label, tooltip
from cablelife.gui.widgets.waiting import wait_for

_RULES_KEY = "pass_rules"


def _kept_rules() -> list[str]:
    """Return the pass rules that this computer keeps for all projects."""
    with suppress(ValueError, TypeError):
        return [rule for rule in json.loads(str(QSettings().value(_RULES_KEY, "[]"))) if _is_rule(rule)]
    return []


def _keep_rules(rules: list[str]) -> None:
    QSettings().setValue(_RULES_KEY, json.dumps(rules))


def _is_rule(text: str) -> bool:
    with suppress(InputError):
        return bool(parse_rule(RuleSettings.of({"rule": text}).rule))
    return False


class _KeptRules(QPushButton):
    def __init__(self, document: Document) -> None:
        super().__init__("Kept pass rules")
        self._document, self._menu = document, QMenu(self)
        self.setObjectName("ageing.kept_rules")
        self.setToolTip(tooltip("Keeps a pass rule on this computer, for later projects."))
        self.setMenu(self._menu)
        self._menu.aboutToShow.connect(self._fill)

    def _fill(self) -> None:
        rule, kept = self._document.project.settings(RuleSettings).rule.strip(), _kept_rules()
        self._menu.clear()
        for text in kept:
            self._menu.addAction(text.replace("&", "&&"), partial(self._use, text))
        self._menu.addSeparator()
        if rule in kept:
            self._menu.addAction(
                "Forget this project's rule", lambda: _keep_rules([r for r in kept if r != rule])
            )
        else:
            action = self._menu.addAction("Keep this project's rule", lambda: _keep_rules([*kept, rule]))
            action.setEnabled(_is_rule(rule))

    def _use(self, rule: str) -> None:
        self._document.apply("Use a pass rule", self._document.project.with_settings(RuleSettings(rule=rule)))


class _Buttons(QWidget):
    """These buttons show only while the table gives them something to do."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document, self._menu, self._rules = document, QMenu(self), _KeptRules(document)
        self._hand_over, self._in_use = QPushButton("Use in Network"), label("", "muted")
        self._hand_over.setObjectName("ageing.hand_over")
        self._hand_over.setToolTip(
            tooltip(
                "Network then ages this insulation by the measured constants, in place of its assumed ones."
            )
        )
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self._rules, self._hand_over, self._in_use):
            layout.addWidget(widget)
        self._hand_over.clicked.connect(self._choose)
        document.changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        project = self._document.project
        settings, ovens = project.settings(AgeingSettings), has_several_ovens(project)
        laws = [str(law) for law in settings.measured if settings.use_measured]
        self._in_use.setText(f"Network uses the constants of {listing(laws)}." if laws else "")
        self._in_use.setVisible(ovens and bool(laws))
        self._hand_over.setVisible(ovens)
        self._rules.setVisible(has_values(project))

    def _choose(self) -> None:
        """Hand the constants over at once if the material and its insulation are plain, and otherwise offer each."""
        context = Context(self._document.project, results=self._document.results)
        try:
            whole = wait_for(self, "Fitting…", lambda: context.shared(study))
        except InputError as error:
            show_problem(self, str(error))
            return
        choices = [(group, kind) for group in whole.results for kind in likely_insulations(whole, group)]
        if len(choices) == 1:
            self._use(whole, *choices[0])
            return
        self._menu.clear()
        for group, insulation in choices:
            whose = f"“{group}” for".replace("&", "&&") if len(whole.results) > 1 else "For"
            self._menu.addAction(
                f"{whose} {INSULATIONS[insulation]} cables", partial(self._use, whole, group, insulation)
            )
        self._menu.popup(self._hand_over.mapToGlobal(self._hand_over.rect().bottomLeft()))

    def _use(self, whole: Study, group: str, insulation: Insulation) -> None:
        try:
            project = with_measured_law(self._document.project, whole, group, insulation)
        except InputError as error:
            show_problem(self, str(error))
        else:
            self._document.apply("Use the constants in Network", project)


def input_buttons(document: Document, section_key: str) -> list[QWidget]:
    """Return the buttons that the Ageing task adds to the inputs of its main tab."""
    return [_Buttons(document)] if section_key == "ageing.decline" else []
