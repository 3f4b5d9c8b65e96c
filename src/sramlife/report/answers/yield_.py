from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "How many arrays work?"
# By the schemes' keys in the results: as they read after a yield, and as `yield.protection`.
PROTECTIONS = {
    "plain": ("without repair", "none"),
    "spare_rows": ("with spare rows", "spare_rows"),
    "spare_columns": ("with spare columns", "spare_columns"),
    "sec_ded": ("with SEC-DED", "sec_ded"),
    "both": ("with SEC-DED and spare rows", "sec_ded_and_spares"),
}


def minimum_supply(scheme: Summary) -> str:
    if scheme["minimum_supply"] is None:
        return "none up to 1.3 times the supply"
    return f"{scheme['minimum_supply']:.3f} V" + " or less" * scheme["at_end_of_sweep"]


def limits_of(own: Summary) -> dict[str, Summary]:
    """Each limit's results, and those of the assists' victims."""
    return {name: m for name, m in own.items() if isinstance(m, dict) and "probability" in m}


def is_sensed(own: Summary) -> bool:
    """Whether a sense amplifier's offset judges the reads."""
    return own["array"].get("sensing_loss") is not None


def label(own: Summary, name: str) -> str:
    if name == "sensing":
        return "read access"
    return show.in_sentence(own[name]["label"]) if "label" in own[name] else show.lower_label(name)


def product(own: Summary) -> str:
    return str(own["array"].get("protection", "plain"))


def is_typical_die(own: Summary) -> bool:
    return bool(own["array"].get("dies", {}).get("typical", True))


def conditions(array: Summary) -> str:
    heat = f" and {array['temperature']:g} °C" if "temperature" in array else ""
    return f"{array['vdd']:g} V{heat}"


def units(array: Summary) -> str:
    count = array.get("count", 1)
    return f"chips of {count:,} arrays" if count > 1 else "arrays"


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    array, scheme = own["array"], own["array"][product(own)]
    if not scheme["limited_by"]:
        return "info", "No limits are set", ""
    if scheme["yield"] is None:
        return "missed", "Not known", "A failure probability could not be simulated."
    dies = "typical die" if is_typical_die(own) else "all dies"
    low, high = (show.array_yield(scheme[end]) for end in ("loss_high", "loss_low"))
    spread = f"; 95% interval {low} to {high}" * (low != high)
    limited = (
        f", set by {label(own, scheme['limited_by'])}"
        if scheme["minimum_supply"] and not scheme["at_end_of_sweep"]
        else ""
    )
    other = "sec_ded" if product(own) == "plain" else "plain"
    beside = PROTECTIONS[other][0]
    sensed = ", with the sense amplifier's offset" * is_sensed(own)
    assumed = any(key.removeprefix("limits.") in own for key in results.get("assumed", ()))
    return (
        "met" if array["meets_target"] else "missed",
        f"{show.array_yield(scheme['loss']).capitalize()} at {array['vdd']:g} V, "
        f"{PROTECTIONS[product(own)][0]}, {dies}",
        f"Of {units(array)} within {'assumed' if assumed else 'the'} limits at "
        f"{conditions(array)}{sensed}{spread}. "
        f"Least supply for {show.percent(array['target'])} yield: "
        f"{minimum_supply(scheme)}{limited}. {beside[0].upper()}{beside[1:]}: "
        f"{minimum_supply(array[other])}.",
    )


def foundations(own: Summary, results: Summary) -> list[str]:
    if not (limits_of(own) and is_typical_die(own)):
        return []
    return [
        "Yield is for a typical die: thresholds do not vary from die to die until you set "
        "variation.global_vth or turn on the card's process statistics."
    ]


def advice(own: Summary, results: Summary) -> list[str]:
    array, limits = own["array"], limits_of(own)
    scheme = array[product(own)]
    if array["meets_target"] or scheme["yield"] is None:
        return []
    losses = {n: (m["array_loss"] or 0, m["probability"] or 0) for n, m in limits.items()}
    losses |= {"sensing": (array["sensing_loss"], 0)} if is_sensed(own) else {}
    name = max(losses, key=losses.__getitem__)
    mends = [
        f"yield.protection: {value} ({show.array_yield(array[key]['loss'])})"
        for key, (_, value) in PROTECTIONS.items()
        if key in array and (array[key]["yield"] or 0) >= array["target"]
    ][:1]
    if (scheme["minimum_supply"] or 0) > array["vdd"]:
        mends.append(f"a supply of {scheme['minimum_supply']:.3f} V")
    cause = f"Most yield is lost to {label(own, name)}"
    if shares := limits.get(name, {}).get("importance"):
        cause += f", which depends most on {max(shares, key=shares.__getitem__)}"
    if not mends:
        return [f"{cause}. No repair or supply meets the target: change the cell or that limit."]
    return [f"{cause}. The target is met by {' or by '.join(mends)}."]
