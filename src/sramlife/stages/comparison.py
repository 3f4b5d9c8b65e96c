"""The scenarios side by side, and the worst of them for each figure."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from sramlife.cell.metrics import known_metrics, missed_limits
from sramlife.stages.context import Context

Figure = tuple[str, str, str, float | None, bool]  # key, label, unit, value, higher is better


def _figures(stages: dict[str, Any]) -> Iterator[Figure]:
    """A value of None is beyond the range examined: a life never reached, a supply never enough."""
    if found := stages.get("vmin"):
        yield "vmin.vmin", "Vmin", "V", found["vmin"], False
        if found["aged"]:
            yield "vmin.aged.vmin", "Vmin at the end of life", "V", found["aged"]["vmin"], False
    for name, metric in known_metrics().items():
        if name not in stages.get("cell", ()):
            continue
        yield (
            f"cell.{name}",
            metric.label,
            metric.unit,
            stages["cell"][name],
            metric.higher_is_better,
        )
    if found := stages.get("yield"):
        for name in filter(found.__contains__, known_metrics()):
            yield (
                f"yield.{name}.probability",
                f"Cell failure: {known_metrics()[name].label}",
                "",
                found[name]["probability"],
                False,
            )
        if (product := found["array"]["protection"]) != "plain":
            loss = found["array"][product]["loss"]
            yield f"yield.array.{product}.loss", "Arrays lost, as protected", "", loss, False
        plain = found["array"]["plain"]
        yield "yield.array.plain.loss", "Arrays lost", "", plain["loss"], False
        yield (
            "yield.array.plain.minimum_supply",
            "Minimum supply",
            "V",
            plain["minimum_supply"],
            False,
        )
    if found := stages.get("em"):
        yield (
            "em.life.50_percent.value",
            "Median electromigration life",
            "years",
            found["life"]["50_percent"]["value"],
            True,
        )
    if found := stages.get("wearout"):
        yield "wearout.life", "Life, as protected", "years", found["life"], True
        yield (
            "wearout.plain.life_1_percent",
            "Life to 1% failed",
            "years",
            found["plain"]["life_1_percent"],
            True,
        )
        yield (
            "wearout.plain.failure_probability",
            "Arrays worn out by the target life",
            "",
            found["plain"]["failure_probability"],
            False,
        )


def _missed_limits(cell: dict[str, Any], limits: dict[str, float]) -> list[str]:
    """In either stored state, or by a cell that an assist disturbs."""
    views = [cell, cell | (cell.get("other_state") or {})]
    views += [cell | {victim["metric"]: victim["value"]} for victim in cell.get("victims", ())]
    return list(dict.fromkeys(name for view in views for name in missed_limits(view, limits)))


def run(context: Context) -> dict[str, Any]:
    rows, scenarios = [], []
    for index, scenario in enumerate(context.values["scenarios"]):
        keys = {key.split("/")[1]: key for key in context.job.inputs if key.startswith(f"{index}/")}
        stages = {name: context.summary(key) for name, key in keys.items()}
        swept = {key: str(value) for key, value in scenario["swept"].items()}
        rows += [
            {
                "scenario": scenario["name"],
                **swept,
                "figure": key,
                "label": label,
                "value": value,
                "unit": unit,
                "higher_is_better": higher,
            }
            for key, label, unit, value, higher in _figures(stages)
        ]
        warnings = list(
            dict.fromkeys(warning for summary in stages.values() for warning in summary["warnings"])
        )
        folders = {name: str(Path(context.job.inputs[key][0]).parent) for name, key in keys.items()}
        missed = _missed_limits(stages["cell"], scenario["limits"]) if "cell" in stages else []
        missed = [n for n in missed if n != "bit_differential" or "sensing" not in stages]
        judged = {name: own["array"] if name == "yield" else own for name, own in stages.items()}
        missed += [name for name, own in judged.items() if own.get("meets_target") is False]
        scenarios.append(scenario | {"missed": missed, "folders": folders, "warnings": warnings})
    figures: dict[str, Any] = {}
    for row in rows:
        entry = figures.setdefault(
            row["figure"],
            {k: row[k] for k in ("label", "unit", "higher_is_better")} | {"values": {}},
        )
        entry["values"][row["scenario"]] = row["value"]
    for entry in figures.values():
        ranked = {
            name: float("inf") if value is None else value
            for name, value in entry["values"].items()
        }
        entry["worst"] = (min if entry["higher_is_better"] else max)(ranked, key=ranked.__getitem__)
    columns = dict.fromkeys(
        [
            "scenario",
            *(key for s in scenarios for key in s["swept"]),
            "figure",
            "label",
            "value",
            "unit",
        ]
    )
    context.table(
        "comparison",
        [
            {key: row.get(key) for key in columns}
            | {"worst": figures[row["figure"]]["worst"] == row["scenario"]}
            for row in rows
        ],
    )
    return {"scenarios": scenarios, "figures": figures}
