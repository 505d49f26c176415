"""This module holds the tested cable's rated voltage U₀, in multiples of which labs state their voltages."""

from cablelife.engine.phrases import plain_number
from cablelife.engine.project.settings import Settings, setting


class Rating(Settings):
    """These settings are the rating of the tested cable. The Weibull task and the Life curve share them."""

    key = "lab.rating"
    u0_kv: float | None = setting(
        None,
        "Rated voltage U₀",
        "Between conductor and earth: 12 kV for a 12/20 kV cable. Voltages are then given in multiples of it too.",
        "kV",
        gt=0,
        le=1e4,
    )

    def multiple(self, voltage_kv: float) -> str:
        """Return a voltage as a multiple of U₀, such as "17.5 U₀", or nothing if U₀ is not known."""
        return f"{plain_number(voltage_kv / self.u0_kv)} U₀" if self.u0_kv else ""
