"""This module gives the life curve the columns of a breakdown test, which it shares with the Weibull task."""

from cablelife.engine.lab.breakdowns import *  # noqa: F403
