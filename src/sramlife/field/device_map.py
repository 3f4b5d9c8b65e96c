"""Between the Weibull life of a cell and that of one gate under constant stress (Hsu et al.)."""

import math

import numpy as np

from sramlife.arrays import Floats


def log_ratio(beta: float, duty: float, gates: float = 2.0) -> tuple[float, float]:
    """ln(eta_device / eta_cell), and its derivative by beta.

    `gates` is the area stressed in each stored state, in device areas: one pull-up and one
    pull-down. The pass gates are on too rarely to count. The shape is the same for both.
    """
    stresses = np.array([share for share in (duty, 1 - duty) if share > 0])
    powers = stresses**beta
    ratio = math.log(gates * powers.sum()) / beta
    return ratio, float((powers @ np.log(stresses) / powers.sum() - ratio) / beta)


def _mapped(
    sign: int, eta: float, beta: float, covariance: Floats, duty: float, gates: float
) -> tuple[float, Floats]:
    ratio, slope = log_ratio(beta, duty, gates)
    jacobian = np.array([[1, sign * slope], [0, 1]])
    return eta * math.exp(sign * ratio), jacobian @ covariance @ jacobian.T


def cell_to_device(
    eta: float, beta: float, covariance: Floats, duty: float, gates: float = 2.0
) -> tuple[float, Floats]:
    """The device's eta, and the covariance of (ln eta, beta), correlation included."""
    return _mapped(1, eta, beta, covariance, duty, gates)


def device_to_cell(
    eta: float, beta: float, covariance: Floats, duty: float, gates: float = 2.0
) -> tuple[float, Floats]:
    return _mapped(-1, eta, beta, covariance, duty, gates)
