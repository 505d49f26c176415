"""Each cable's peak loading and temperature, for the other tasks."""

from cablelife.engine.project.context import Context


def peaks(context: Context) -> dict[str, tuple[float, float]]:
    raise NotImplementedError
