"""How wrong a life extracted from field failures can be: random error, then systematic."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.integrate import quad_vec
from scipy.optimize import brentq

from sramlife.arrays import Floats
from sramlife.field.data import LifeData
from sramlife.field.device_map import cell_to_device, log_ratio
from sramlife.field.likelihood import Likelihood, NoMaximumError
from sramlife.wearout.mechanisms.gate_tddb import acceleration


@dataclass(frozen=True)
class Study:
    """A population of cells with Weibull lives, in years."""

    eta: float
    beta: float
    cells: int
    duty: float = 0.5

    def failed_share(self, years: float) -> float:
        return -math.expm1(-((years / self.eta) ** self.beta))

    def covariance(self, years: float) -> Floats:
        """Of (ln eta, beta) after that long: the inverse of the expected Fisher information."""
        end = min(self.beta * math.log(years / self.eta), 4.0)

        def information(z: float) -> Floats:
            score = np.array([-self.beta, (1 + z) / self.beta])
            return np.outer(score, score) * math.exp(z - math.exp(z) - end)

        return np.linalg.inv(quad_vec(information, end - 45, end)[0]) / (self.cells * math.exp(end))

    def errors(self, years: float) -> dict[str, float]:
        cell = self.covariance(years)
        device_eta, device = cell_to_device(self.eta, self.beta, cell, self.duty)
        return {
            "years": years,
            "failures": self.cells * self.failed_share(years),
            "sd_log_eta": math.sqrt(cell[0, 0]),
            "sd_beta": math.sqrt(cell[1, 1]),
            "correlation": cell[0, 1] / math.sqrt(cell[0, 0] * cell[1, 1]),
            "sd_log_eta_device": math.sqrt(device[0, 0]),
            # The paper's measure, which depends on eta being in years.
            "paper_error": math.sqrt(cell[0, 0]) / max(abs(math.log(self.eta)), 1e-9),
            "paper_error_device": math.sqrt(device[0, 0]) / max(abs(math.log(device_eta)), 1e-9),
        }

    def years_for(self, accuracy: float) -> float:
        """How long until ln eta has this standard error; inf if not even every failure would do."""

        def excess(log_years: float) -> float:
            return math.log(self.covariance(math.exp(log_years))[0, 0] / accuracy**2)

        earliest = math.log(self.eta) - (math.log(self.cells) + 3) / self.beta
        latest = math.log(self.eta) + 4 / self.beta
        return math.exp(brentq(excess, earliest, latest)) if excess(latest) < 0 else math.inf

    def simulate(self, years: float, rng: np.random.Generator) -> LifeData:
        share = self.failed_share(years)
        quantiles = share * (1 - rng.random(rng.binomial(self.cells, share)))
        return LifeData.of_failures(
            self.eta * (-np.log1p(-quantiles)) ** (1 / self.beta), self.cells, years
        )

    def simulated_errors(
        self, years: float, repeats: int, rng: np.random.Generator
    ) -> dict[str, float]:
        """The scatter of fits to simulated logs, and how many logs could not be fitted."""
        estimates = []
        for _ in range(repeats):
            data = self.simulate(years, rng)
            if data.failures < 2:
                continue
            likelihood = Likelihood(data, np.zeros((len(data.count), 0)), "weibull")
            try:
                shape, gamma = likelihood.maximise(likelihood.start)[0]
            except NoMaximumError:
                continue
            estimates.append((gamma / shape + likelihood.centre, shape))
        scatter = np.std(estimates, axis=0, ddof=1) if len(estimates) > 1 else (math.nan, math.nan)
        return {
            "years": years,
            "sd_log_eta": float(scatter[0]),
            "sd_beta": float(scatter[1]),
            "not_fitted": repeats - len(estimates),
        }


# The paper's case.
PAPER_STUDY = Study(eta=20.0, beta=1.12, cells=94_000)


def life_factors(
    study: Study, vdd: float, kelvin: float, gate: Mapping[str, float]
) -> dict[str, Callable[[float], float]]:
    """For each condition: the cell's life over nominal, if that condition is off by a share."""
    nominal, beta = acceleration(vdd, kelvin, gate), study.beta

    def by_duty(error: float) -> float:
        duty = min(max(study.duty * (1 + error), 0), 1)
        return math.exp(log_ratio(beta, study.duty)[0] - log_ratio(beta, duty)[0])

    return {
        "temperature": lambda error: float(nominal / acceleration(vdd, kelvin * (1 + error), gate)),
        "voltage": lambda error: float(nominal / acceleration(vdd * (1 + error), kelvin, gate)),
        "length": lambda error: float((1 + error) ** (-1 / beta)),
        "duty": by_duty,
    }


def tolerance(factor: Callable[[float], float], accuracy: float, widest: float = 0.5) -> float:
    """The error, as a share either way, that moves ln(life) by `accuracy`; inf if none does."""

    def excess(error: float) -> float:
        return max(abs(math.log(factor(side * error))) for side in (-1, 1)) - accuracy

    return float(brentq(excess, 0, widest)) if excess(widest) > 0 else math.inf
