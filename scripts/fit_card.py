"""Fit a bundled card to the I-V and C-V curves of a published one.

    python scripts/fit_card.py finfet14 PATH/TO/ptm-mg/models
    python scripts/fit_card.py finfet14-cmg PATH/TO/ptm-mg/models
    python scripts/fit_card.py planar32 PATH/TO/32nm_HP.pm

The target is only simulated: none of its parameters is read, and no cell metric enters the fit.
"""

import argparse
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from fit_recipes import RECIPES, Free, Recipe
from scipy.optimize import least_squares

from sramlife.arrays import Floats
from sramlife.config.circuit import CellSettings, TechnologySettings
from sramlife.locations import MODELS
from sramlife.spice.bench import Role
from sramlife.spice.loading import load_technology
from sramlife.spice.probe import Probe
from sramlife.spice.process import SimulationError
from sramlife.spice.technology import POLARITIES, Polarity, Technology

TEMPERATURES = (-40.0, 27.0, 125.0)
LENGTHS = (0.85, 1.0, 1.15)
BODY_BIAS = 0.25
# A point counts as fitted within this share of its current, or this much gate voltage.
CURRENT_TOLERANCE, VOLTAGE_TOLERANCE = 0.02, 0.004
SLOPE_TOLERANCE = 0.01  # in log current, per step of drain voltage
CURRENT_FLOOR = 3e-14
PRIOR_WEIGHT = 0.5  # holds parameters that the curves do not determine near their start

Values = dict[str, float]


class Device:
    """One polarity of a technology, measured with any parameters overridden."""

    def __init__(self, technology: Technology, polarity: Polarity, recipe: Recipe) -> None:
        self.technology, self.polarity, self.recipe = technology, polarity, recipe
        self.simulator = technology.simulator()
        self.grid = np.arange(0, technology.vdd + 0.11, 0.05)
        # Retention is decided within a few kT/q of drain voltage, so that range is sampled finely.
        self.drain_grids = (
            np.arange(0.02, 0.13, 0.02),
            np.arange(0.15, technology.vdd + 0.06, 0.1),
        )

    def probe(self, values: Values, size: float, temperature: float) -> Probe:
        overrides = self.technology.overrides | {self.polarity: signed(values, self.polarity)}
        technology = replace(self.technology, overrides=overrides)
        return Probe(technology, Role(self.polarity, size), temperature, self.simulator)

    def conditions(self) -> list[tuple[float, float, float, float]]:
        """(size, temperature, relative length, body bias)"""
        first, *others = self.recipe.sizes
        biases = [(length, 0.0) for length in LENGTHS] + [(1.0, BODY_BIAS)]
        corners = [(first, temperature, *bias) for temperature in TEMPERATURES for bias in biases]
        return corners + [(size, 27.0, 1.0, 0.0) for size in others]

    def currents(self, values: Values) -> Floats:
        probes: dict[tuple[float, float], Probe] = {}
        curves = []
        for size, temperature, length, body in self.conditions():
            if (size, temperature) not in probes:
                probes[size, temperature] = self.probe(values, size, temperature)
            gate_length = length * self.technology.length
            probe = probes[size, temperature]
            sweeps = [probe.currents(self.grid, vds, body, gate_length) for vds in self.drain_grids]
            curves.append(np.concatenate(sweeps, axis=-1))
        return np.array(curves)

    def channel(self, values: Values) -> Floats:
        """Log of the current that leaves at the source: at low gate drive it is all channel."""
        currents = self.currents(values)
        return np.log(np.maximum(-currents[:, 2], 0) + CURRENT_FLOOR)

    def channel_and_slope(self, values: Values) -> Floats:
        """With its steps along the drain voltage, which set an inverter's gain."""
        channel = self.channel(values)
        return np.concatenate([channel, np.diff(channel)], axis=-1)

    def gate(self, values: Values) -> Floats:
        return np.arcsinh(self.currents(values)[:, 1] / 3e-12)

    def charge(self, values: Values) -> Floats:
        probe = self.probe(values, self.recipe.sizes[0], 27.0)
        biases = [(vgs, vds) for vgs in self.grid[::2] for vds in (0.0, 0.3, self.technology.vdd)]
        on_gate, on_drain = (probe.capacitances(terminal, biases) for terminal in ("gate", "drain"))
        # With the channel conducting, series resistance swamps the drain current's phase.
        saturated = np.array([vds > 0 for _, vds in biases])
        return np.concatenate([on_gate[:, 1], on_drain[:, 1], on_drain[saturated, 0]])


def signed(values: Values, polarity: Polarity) -> Values:
    """The values as a card has them: PMOS thresholds negative, drain side equal to source side."""
    twins = {"cgso": "cgdo", "cgsl": "cgdl", "cjswgs": "cjswgd", "rsw": "rdw", "lrsw": "lrdw"}
    values = values | {twin: values[name] for name, twin in twins.items() if name in values}
    if polarity == "pmos" and "vth0" in values:
        values["vth0"] = -values["vth0"]
    return values


def fit(
    measure: Callable[[Values], Floats], target: Floats, weight: Floats, free: Free, values: Values
) -> Values:
    _, low, high = np.array(list(free.values())).T
    start = np.clip((np.array([values[name] for name in free]) - low) / (high - low), 0.02, 0.98)

    def decoded(x: Floats) -> Values:
        return values | dict(zip(free, map(float, low + x * (high - low)), strict=True))

    def residuals(x: Floats) -> Floats:
        try:
            errors = (measure(decoded(x - 1)) - target) * weight
        except SimulationError:  # a trial step into parameters that the model refuses
            errors = np.full(target.shape, 1e3)
        return np.concatenate([errors.ravel(), PRIOR_WEIGHT * (x - 1 - start)])

    # Shifted to 1..2, so that the relative difference step is never zero.
    solution = least_squares(
        residuals, start + 1, bounds=(1, 2), diff_step=1e-5, x_scale=0.1, ftol=1e-4, max_nfev=150
    )
    return {name: float(f"{value:.5g}") for name, value in decoded(solution.x - 1).items()}


def card_text(name: str, values: dict[Polarity, Values], header: list[str]) -> str:
    recipe = RECIPES[name]
    lines = [f"* {name}: {recipe.summary}.", "* Written by scripts/fit_card.py.", *header]
    for polarity, device in zip(POLARITIES, ("nfet", "pfet"), strict=True):
        model = device
        if recipe.width_per_fin:
            model = f"{device}_bsim4"
            lines += [
                f"\n.subckt {device} d g s b l={recipe.target['length']:g} nfin=1",
                f"m1 d g s b {model} l=l w='{recipe.width_per_fin:g}*nfin'",
                ".ends",
            ]
        lines.append(f"\n.model {model} {polarity}")
        for title, block in (
            ("fixed", recipe.fixed),
            ("fitted", signed(values[polarity], polarity)),
        ):
            items = [f"{k}={v}" if isinstance(v, str) else f"{k}={v:.5g}" for k, v in block.items()]
            lines += [f"* {title}"] + [
                "+ " + " ".join(items[i : i + 5]) for i in range(0, len(items), 5)
            ]
    return "\n".join(lines) + "\n"


def _load(recipe: Recipe, settings: dict[str, object]) -> Technology:
    size = recipe.sizes[0]
    cell = (
        CellSettings() if size >= 1 else CellSettings(width=dict.fromkeys(("pu", "pg", "pd"), size))
    )
    return load_technology(TechnologySettings.model_validate(settings), cell)


def fit_polarity(name: str, target_card: Path, polarity: Polarity) -> tuple[Values, str]:
    recipe = RECIPES[name]
    values = {k: v[0] for k, v in (recipe.channel | recipe.gate | recipe.charge).items()}
    target = Device(_load(recipe, recipe.target | {"files": str(target_card)}), polarity, recipe)
    with tempfile.NamedTemporaryFile("w", suffix=".lib") as card:
        card.write(card_text(name, dict.fromkeys(POLARITIES, values), []))
        card.flush()
        own = {"files": card.name, "section": None, "nmos": "nfet", "pmos": "pfet"}
        ours = Device(_load(recipe, recipe.target | own), polarity, recipe)

    channel, gate, charge = target.channel({}), target.gate({}), target.charge({})
    sloped = target.channel_and_slope({})
    steepness = np.gradient(channel, target.grid, axis=1)
    weight = 1 / np.hypot(CURRENT_TOLERANCE, VOLTAGE_TOLERANCE * steepness)
    weight = np.concatenate([weight, np.full_like(weight[..., 1:], 1 / SLOPE_TOLERANCE)], axis=-1)
    weight *= 1 - CURRENT_FLOOR / np.exp(channel[..., :1])
    nominal = np.array([c[1:3] == (27.0, 1.0) for c in target.conditions()])
    weight[nominal] *= 2  # the accuracy wanted there is twice as tight
    for _ in range(2):  # each current is a small part of the other's measurement
        values = fit(ours.gate, gate, np.array(10.0), recipe.gate, values)
        values = fit(ours.channel_and_slope, sloped, weight, recipe.channel, values)
    values = fit(ours.charge, charge, 50 / np.abs(charge).max(), recipe.charge, values)

    error = ours.channel(values) - channel
    strong = channel > channel.max() - np.log(10)
    weak = ~strong & (channel > np.log(30 * CURRENT_FLOOR))
    report = (
        f"* {polarity} rms error: {_rms(error[strong]):.1%} of current in the top decade, "
        f"{1e3 * _rms((error / np.maximum(steepness, 5))[weak]):.1f} mV of gate voltage below it, "
        f"{_rms(ours.charge(values) - charge) / np.abs(charge).max():.1%} of peak capacitance."
    )
    return values, report


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("name", choices=RECIPES)
    parser.add_argument("target", type=Path, help="the published card's entry file")
    parser.add_argument("--out", type=Path, help="default: the bundled card")
    arguments = parser.parse_args()
    with ProcessPoolExecutor(2) as pool:
        fits = list(pool.map(partial(fit_polarity, arguments.name, arguments.target), POLARITIES))
    values, reports = zip(*fits, strict=True)
    out = arguments.out or MODELS / "technologies" / f"{arguments.name}.lib"
    out.write_text(card_text(arguments.name, dict(zip(POLARITIES, values, strict=True)), reports))
    print(*reports, f"Wrote {out}", sep="\n")


if __name__ == "__main__":
    main()
