"""This module writes amounts of money for sentences, tables and axes."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cablelife.engine.phrases import number, plain_number
from cablelife.engine.report.blocks import Shown

_SCALES = ((1e9, "billion"), (1e6, "million"))


@dataclass(frozen=True)
class Money:
    """This writes amounts in one currency, whose label may be empty."""

    currency: str

    def __call__(self, amount: float, digits: int = 3) -> str:
        """Return an amount as it stands in a sentence: 79.7 million CNY."""
        size, word = next((scale for scale in _SCALES if abs(amount) >= 0.9995 * scale[0]), (1, ""))
        return " ".join(filter(None, [plain_number(amount / size, digits), word, self.currency]))

    def cell(self, amount: float) -> Shown:
        """Return an amount for a table, in which amounts must compare at a glance: 79,700,000."""
        rounded = float(f"{amount:.3g}")
        text = f"{rounded:,.0f}".replace("-", "−") if 100 <= abs(rounded) < 1e12 else number(amount)
        return Shown(float(amount), text, self.currency)

    def axis(self, label: str, amounts: Sequence[float] | np.ndarray) -> tuple[str, float]:
        """Return the label of an axis with its unit, and what to divide its amounts by."""
        top = np.abs(amounts).max()
        size, word = next((scale for scale in (*_SCALES, (1e3, "thousand")) if top >= 2 * scale[0]), (1, ""))
        unit = f"{word} {self.currency}".strip()
        return f"{label} [{unit}]" if unit else label, size

    @property
    def yearly_caption(self) -> str:
        """Return the sentence of a caption that says that amounts are yearly, and in which currency."""
        return f"Yearly amounts{f', in {self.currency}' if self.currency else ''}."
