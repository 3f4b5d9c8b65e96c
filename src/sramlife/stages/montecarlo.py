"""Both populations gathered: distributions, and failure counts with intervals."""

from typing import Any

import numpy as np

from sramlife.cell.metrics import METRICS, MIRROR, VARIABLES
from sramlife.cell.tables.audit import audit_samples
from sramlife.failure.montecarlo import PILOT, Population, binning_scale, is_logarithmic
from sramlife.failure.population import Summary, binomial_interval, histogram_edges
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


def _simulated(
    context: Context, population: Population
) -> tuple[dict[str, Any], dict[str, Summary]]:
    columns = ["samples", *METRICS, *(f"{name}_worst" for name in METRICS)]
    parts = [[chunk[name] for name in columns] for chunk in context.chunks("montecarlo_chunk")]
    data = {
        name: np.concatenate(arrays)
        for name, arrays in zip(columns, zip(*parts, strict=True), strict=True)
    }
    samples = data.pop("samples")
    context.table(
        "samples",
        dict(zip(VARIABLES, samples.T, strict=True))
        | {
            k: v
            for k, v in data.items()
            if k in METRICS or not METRICS[k.removesuffix("_worst")].part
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
        for name in METRICS
    }
    slacks = np.array(
        [METRICS[n].sign * (data[f"{n}_worst"] - limit) for n, limit in population.limits.items()]
    ).reshape(-1, len(samples))
    failed = (slacks < 0).any(axis=0)
    unknown = int((np.isnan(slacks).any(axis=0) & ~failed).sum())
    described = _describe(population, summaries, len(samples))
    return described | {"any_limit": _counted(int(failed.sum()), len(samples), unknown)}, summaries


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
                **dict(zip(VARIABLES, sample, strict=True)),
            }
            for (goodness, index), sample in zip(summary.worst, worst, strict=True)
        ]
        # Samples are independent, so the first few are a random subset.
        judged = [population.samples(0, settings.audit_samples), worst]
        judged += [worst[:, MIRROR]] * (name in population.limits and not METRICS[name].part)
        audits.append(audit_samples(engine, name, np.vstack(judged), settings))
    note_audits(context, audits, "only its ngspice population is reported")
    context.table("worst_cells", worst_rows)
    trusted = {audit.metric: summaries[audit.metric] for audit in audits if audit.passed}
    return _describe(population, trusted, total) | {"sent_to_ngspice": outside}, trusted


def run(context: Context) -> dict[str, Any]:
    settings = context.settings
    population = Population(context.variation, settings.seed, settings.limits.active())
    simulated, summaries = _simulated(context, population)
    rows, tabled = _histogram_rows("ngspice", summaries), None
    if context.has("table_chunk"):
        tabled, summaries = _tabled(context, population)
        rows += _histogram_rows("tables", summaries)
    context.table("histograms", rows)
    return {
        "sigma": dict(zip(VARIABLES, context.variation.sigma, strict=True)),
        "simulated": simulated,
        "tabled": tabled,
    }
