"""This package finds the maximum of any model's likelihood, and the bounds that follow from it.

A new model needs only its log-likelihood, as a plain function of an array of parameters. Here is a decay with
normal scatter:

>>> import numpy as np
>>> from cablelife.engine.fitting.plain_fit import fit_function
>>> hours, volts = np.arange(6.0), np.array([10.1, 6.0, 3.9, 2.1, 1.5, 0.7])
>>> def log_likelihood(parameters):
...     level, rate, sigma = parameters
...     errors = (volts - level * np.exp(-rate * hours)) / sigma
...     return -(errors**2).sum() / 2 - len(volts) * np.log(sigma)
>>> fit = fit_function(log_likelihood, start=[8, 1, 1], low=[0, 0, 0])
>>> rate = fit.estimate(1, confidence=0.95)
>>> f"{rate.value:.3f} ({rate.lower:.3f} to {rate.upper:.3f})"
'0.500 (0.474 to 0.528)'

A model that must be fitted thousands of times gives an `Objective` instead: many parameter sets at once, with
derivatives. `search` climbs it, `bounds` holds all profile-likelihood bounds, and `calibration` corrects them for
small samples. The other modules hold the laws of life, and what the Weibull and life tasks share.
"""
