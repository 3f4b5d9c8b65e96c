"""Measured fail counts beside the predicted share of bits, with nothing fitted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr, ndtri

from sramlife.arrays import Floats, Ints
from sramlife.cell.ngspice_engine import NgspiceEngine
from sramlife.cell.tables.engine import TableEngine
from sramlife.config.settings import Settings
from sramlife.config.vmin import Corner, Measurement
from sramlife.randomness import stream
from sramlife.vmin.curve import Curve, Range
from sramlife.vmin.measured import FailCounts, read_fail_counts
from sramlife.vmin.sites import Site, Sites
from sramlife.vmin.survey import DIES, Track
from sramlife.vmin.tables import fine_supplies, rows_of

__all__: list[str] = []

_COUNTED, _BLOCK, _COUNTED_FROM = 10_000, 250, 0.08  # cells, and a share of bits
_MOST_ANALYSES = 1000  # at one supply: fewer cells are counted where they need ngspice
_HIGHEST_SHARE = 0.35  # of bits, to which the prediction is followed
_FEWEST_FAILS = 10  # in a count that is compared; fewer are mostly noise
_MOST_COMPARED = 0.3  # share of bits; the curve flattens above it


def counted_share(site: Site, mode: str, states: int, vdd: float, cells: Floats) -> float:
    """By plain Monte Carlo. Cells that cannot be simulated are counted by the simulator."""
    engine = site.engine.ngspice if isinstance(site.engine, TableEngine) else site.engine
    assert isinstance(engine, NgspiceEngine)
    ways, blocks, before = site.ways(mode, vdd), [], engine.simulator.tally.runs
    for block in np.array_split(cells, len(cells) // _BLOCK):
        blocks.append([[state(block) for state in way.states] for way in ways])
        if engine.simulator.tally.runs - before >= _MOST_ANALYSES:
            break
    slacks = np.concatenate(blocks, axis=-1)
    failed = np.asarray((slacks < 0).any(axis=0))[:, ~np.isnan(slacks).any(axis=(0, 1))]
    return (
        float((failed.any(axis=0) if states == 2 else failed).mean()) if failed.size else math.nan
    )


def predicted_share(site: Site, mode: str, states: int, span: Range, seed: int) -> Curve:
    """Of bits that fail with either value stored, or with one value, half of them 1.

    Where failure is common the second-order approximation is poor, so cells are counted.
    """
    track, variation = Track(site, mode), site.variation
    dies = track.at(span.nominal).dies(DIES)
    normal = stream(seed, "vmin measured").standard_normal((_COUNTED, len(variation.mean)))

    def share(indices: Floats) -> float:
        return float(ndtr(-indices) @ dies.weights)

    def probe(vdd: float) -> Floats:
        failure = track.at(vdd)
        each = [failure.only(state=state).probability(dies.points) for state in (0, 1)]
        indices = failure.index(dies.points) if states == 2 else -ndtri(np.mean(each, axis=0))
        if not share(indices) > _COUNTED_FROM:
            return indices
        counted = counted_share(site, mode, states, vdd, variation.samples(normal))
        if math.isnan(counted):
            return indices + math.nan
        counted, indices = min(max(counted, 1e-4), 1 - 1e-4), indices.clip(-6, 12)
        return indices + brentq(lambda move: share(indices + move) - counted, -20, 20)

    return Curve(probe, dies.weights, span).trace(
        bad=lambda indices: share(indices) > _HIGHEST_SHARE
    )


def _curve_columns(curve: Curve) -> dict[str, Floats]:
    supplies = fine_supplies(curve)
    shares = ndtr(-curve.at(supplies))
    weights = np.broadcast_to(curve.weights, shares.shape)
    good, bad = np.quantile(shares, [0.05, 0.95], axis=1, weights=weights, method="inverted_cdf")
    return {"vdd": supplies, "share": shares @ curve.weights, "good_die": good, "bad_die": bad}


def supply_offsets(vdd: Floats, share: Floats, predicted: dict[str, Floats]) -> Floats:
    """How far above the prediction each share was measured. NaN where it is never predicted."""
    worst_from_here_up = np.maximum.accumulate(predicted["share"][::-1])
    sigmas = ndtri(np.clip(worst_from_here_up, 1e-300, 1 - 1e-15))
    return vdd - np.interp(ndtri(share), sigmas, predicted["vdd"][::-1], math.nan, math.nan)


@dataclass
class Overlay:
    dies: list[dict[str, Any]] = field(default_factory=list)
    points: list[dict[str, Any]] = field(default_factory=list)
    predicted: list[dict[str, Any]] = field(default_factory=list)


def _dies(measurement: Measurement, counts: FailCounts) -> Iterator[tuple[str, float, Ints]]:
    """Each die's name, temperature and rows."""
    names, stem = np.array(counts.die), Path(measurement.file).stem
    for name, temperature in dict.fromkeys(zip(counts.die, counts.temperature, strict=True)):
        rows = np.flatnonzero((names == name) & (counts.temperature == temperature))
        yield f"{stem} {name}".strip(), float(temperature), rows


def overlay(settings: Settings, sites: Sites, span: Range) -> Overlay:
    result = Overlay()
    curves: dict[tuple[object, ...], dict[str, Floats]] = {}
    for measurement in settings.vmin.measured:
        counts = read_fail_counts(measurement, settings.temperature)
        share, (low, high) = counts.fails / counts.bits, counts.interval()
        corner = sites.corners.by_name[measurement.corner] if measurement.corner else Corner()
        for die, temperature, rows in _dies(measurement, counts):
            test = {
                "mode": measurement.mode,
                "states": measurement.states,
                "corner": measurement.corner or sites.corners.own_name,
                "temperature": temperature,
            }
            if (key := (*test.values(), corner)) not in curves:
                site = sites.at(corner, temperature)
                curves[key] = _curve_columns(
                    predicted_share(site, measurement.mode, measurement.states, span, settings.seed)
                )
                result.predicted += rows_of(test, curves[key])
            curve, vdd = curves[key], counts.vdd[rows]
            telling = rows[(counts.fails[rows] >= _FEWEST_FAILS) & (share[rows] <= _MOST_COMPARED)]
            offsets: Floats = np.zeros(0)
            expected = offsets
            if len(curve["vdd"]):
                offsets = supply_offsets(counts.vdd[telling], share[telling], curve)
                expected = np.interp(vdd, curve["vdd"], curve["share"], math.nan, math.nan)
            offsets = offsets[np.isfinite(offsets)]
            columns = {"vdd": vdd, "fails": counts.fails[rows], "bits": counts.bits[rows]}
            columns |= {"share": share[rows], "low": low[rows], "high": high[rows]}
            columns["predicted"] = expected if len(expected) else np.full(len(vdd), math.nan)
            result.points += rows_of({"die": die, **test}, columns)
            result.dies.append(
                {
                    "die": die,
                    **test,
                    "points_compared": len(offsets),
                    "offset": float(np.median(offsets)) if len(offsets) else math.nan,
                    "notes": [f"{Path(measurement.file).name}: {note}" for note in counts.notes],
                }
            )
    return result
