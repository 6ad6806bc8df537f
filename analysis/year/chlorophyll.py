"""Chlorophyll from prey carbon, for comparing with observations. It changes nothing in a run.

    C:Chl = dark + (full - dark) I / (I + half)

Cells in shade make more chlorophyll. This curve is a simple one with that shape, and is fitted to no data.
In the mixed layer, I is the layer's mean light, since cells are stirred through it faster than they adapt.
"""

import numpy as np

_MG_CARBON_IN_A_MMOL = 12.011


def light_felt(surface: np.ndarray, dimming: np.ndarray, is_mixed: np.ndarray) -> np.ndarray:
    """`dimming` is how many times light falls e-fold in each row. It and `is_mixed` are indexed [frame, row]."""
    light = surface[:, None] * np.exp(dimming / 2 - dimming.cumsum(axis=1))
    in_the_layer = (light * is_mixed).sum(axis=1) / np.maximum(is_mixed.sum(axis=1), 1)
    return np.where(is_mixed, in_the_layer[:, None], light)


def adapted_ratio(light: np.ndarray, full: float, adaptation: float, half: float) -> np.ndarray:
    """C:Chl by mass, which is `full` in bright light and `adaptation` times lower in the dark."""
    dark = full / adaptation
    return dark + (full - dark) * light / (light + half)


def chlorophyll(carbon: np.ndarray, ratio: np.ndarray | float) -> np.ndarray:
    """From mmol C m-3 to mg m-3."""
    return carbon * _MG_CARBON_IN_A_MMOL / ratio
