"""Both populations gathered: distributions, and failure counts with intervals."""

from typing import Any

import numpy as np

from sramlife.arrays import Floats
from sramlife.cell.metrics import METRICS, known_metrics
from sramlife.cell.tables.audit import audit_samples, joined
from sramlife.failure.montecarlo import PILOT, Population, binning_scale, is_logarithmic
from sramlife.failure.population import BLOCK, Summary, binomial_interval, histogram_edges
from sramlife.failure.variance import described, shares_by_name
from sramlife.stages.context import Context, unpacked
from sramlife.stages.engines import note_audits, table_engine


def _counted(failures: int, total: int, unknown: int) -> dict[str, Any]:
    low, high = binomial_interval(failures, total, unknown)
    known = total - unknown
    return {
        "failures": failures,
        "probability": failures / known if known else None,
        "low": low,
        "high": high,
    }


def _describe(population: Population, summaries: dict[str, Summary], total: int) -> dict[str, Any]:
    metrics = {}
    for name, summary in summaries.items():
        mean, deviation = summary.mean_and_deviation()
        metrics[name] = {
            "mean": mean,
            "deviation": deviation,
            "least": summary.extremes[0],
            "greatest": summary.extremes[1],
            "not_simulated": summary.unknown,
        }
        if name in population.limits:
            metrics[name] |= {"limit": population.limits[name]} | _counted(
                summary.failures, total, summary.unknown
            )
    return {"samples": total, "metrics": metrics}


def _histogram_rows(engine: str, summaries: dict[str, Summary]) -> list[dict[str, Any]]:
    rows = []
    for name, summary in summaries.items():
        edges = np.concatenate([[-np.inf], summary.edges, [np.inf]])
        edges = np.exp(edges) if is_logarithmic(name) else edges
        rows += [
            {
                "engine": engine,
                "metric": name,
                "low": edges[i],
                "high": edges[i + 1],
                "count": summary.counts[i],
            }
            for i in np.flatnonzero(summary.counts)
        ]
    return rows


def _shares(
    population: Population, name: str, samples: Floats, values: Floats
) -> dict[str, float] | None:
    return shares_by_name(population.variation, samples, binning_scale(name, values))


def _simulated(
    context: Context, population: Population
) -> tuple[dict[str, Any], dict[str, Summary]]:
    metrics = {n: m for n, m in known_metrics().items() if n in METRICS or n in population.limits}
    columns = ["samples", *metrics, *(f"{name}_worst" for name in metrics)]
    parts = [[chunk[name] for name in columns] for chunk in context.chunks("montecarlo_chunk")]
    data = {
        name: np.concatenate(arrays)
        for name, arrays in zip(columns, zip(*parts, strict=True), strict=True)
    }
    samples = data.pop("samples")
    context.table(
        "samples",
        dict(zip(population.variation.names, samples.T, strict=True))
        | {
            k: v
            for k, v in data.items()
            if k in metrics or not metrics[k.removesuffix("_worst")].part
        },
    )
    summaries = {
        name: population.summarise(
            name,
            data[name],
            data[f"{name}_worst"],
            histogram_edges(binning_scale(name, data[name][:PILOT])),
            0,
            1,
        )
        for name in metrics
    }
    slacks = np.array(
        [metrics[n].sign * (data[f"{n}_worst"] - limit) for n, limit in population.limits.items()]
    ).reshape(-1, len(samples))
    failed = (slacks < 0).any(axis=0)
    unknown = int((np.isnan(slacks).any(axis=0) & ~failed).sum())
    found = _describe(population, summaries, len(samples))
    for name, metric in found["metrics"].items():
        metric["shares"] = _shares(population, name, samples, data[name])
    return found | {"any_limit": _counted(int(failed.sum()), len(samples), unknown)}, summaries


def _tabled(context: Context, population: Population) -> tuple[dict[str, Any], dict[str, Summary]]:
    settings, engine = context.settings.tables, table_engine(context)
    summaries: dict[str, Summary] = {}
    total = outside = 0
    for chunk in context.chunks("table_chunk"):
        total, outside = int(chunk["stop"]), outside + int(chunk["outside"])
        for name in map(str, chunk["names"]):
            part = Summary(**unpacked(chunk, f"{name}."))
            summaries[name] = (
                summaries[name].merged(part, settings.audit_samples) if name in summaries else part
            )
    audits, worst_rows = [], []
    for name, summary in summaries.items():
        worst = np.vstack([population.samples(int(i), int(i) + 1) for i in summary.worst[:, 1]])
        worst_rows += [
            {
                "metric": name,
                "value": METRICS[name].sign * goodness,
                "sample": int(index),
                **dict(zip(population.variation.names, sample, strict=True)),
            }
            for (goodness, index), sample in zip(summary.worst, worst, strict=True)
        ]
        # Samples are independent, so the first few are a random subset.
        judged = np.vstack([population.samples(0, settings.audit_samples), worst])
        parts = [audit_samples(engine, name, judged, settings)]
        if name in population.limits and not METRICS[name].part:
            parts.append(audit_samples(engine.flipped(), name, worst, settings))
        audits.append(joined(parts))
    note_audits(context, audits, "only its ngspice population is reported")
    context.table("worst_cells", worst_rows)
    trusted = {audit.metric: summaries[audit.metric] for audit in audits if audit.passed}
    found, first = _describe(population, trusted, total), population.samples(0, min(total, BLOCK))
    for name, metric in found["metrics"].items():
        metric["shares"] = _shares(population, name, first, engine.evaluate(name, first))
    return found | {"sent_to_ngspice": outside}, trusted


def run(context: Context) -> dict[str, Any]:
    settings = context.settings
    population = Population(context.variation, settings.seed, settings.limits.active())
    simulated, summaries = _simulated(context, population)
    rows, tabled = _histogram_rows("ngspice", summaries), None
    if context.has("table_chunk"):
        tabled, summaries = _tabled(context, population)
        rows += _histogram_rows("tables", summaries)
    context.table("histograms", rows)
    variation, variables = context.variation, described(context.cell, context.variation)
    # The larger population tells the shares better, for the metrics that it has.
    best = simulated["metrics"] | (tabled["metrics"] if tabled else {})
    shares = {name: metric["shares"] for name, metric in best.items() if metric["shares"]}
    for own in (simulated, tabled or {"metrics": {}}):
        for metric in own["metrics"].values():
            del metric["shares"]
    context.table(
        "variables",
        [row | {name: part[row["name"]] for name, part in shares.items()} for row in variables],
    )
    return {
        "conditions": {"vdd": context.cell.vdd, "temperature": context.cell.temperature},
        "sigma": dict(zip(variation.names, variation.sigma, strict=True)),
        "variables": variables,
        "variance_shares": shares,
        "simulated": simulated,
        "tabled": tabled,
    }
