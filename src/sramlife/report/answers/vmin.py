import math

from sramlife.report import formats as show
from sramlife.report.parts import Summary, Verdict

__all__: list[str] = []

QUESTION = "What is the Vmin?"
_WITHOUT_VMIN = {
    "above_range": "Above the range searched",
    "window": "None: the array fails at its supply and above",
    "none": "None: no supply works",
    "unknown": "Not known",
}
_MENDS = {
    "hold": "Larger pull-up and pull-down devices lower it; no assist does.",
    "read": "Underdrive the word line (assist.read_wordline: -10%), raise the cell's supply "
    "(assist.read_supply) or strengthen the pull-down.",
    "write": "Drive the bit line negative (assist.write_bitline: -100m), boost the word line "
    "(assist.write_wordline) or strengthen the pass gate.",
}


def volts(found: Summary) -> str:
    """Short enough for a table's cell."""
    if found["status"] in ("found", "below_range"):
        return f"{found['vmin']:.3f} V" + " or less" * (found["status"] == "below_range")
    return {"above_range": "above the range", "unknown": "not known"}.get(found["status"], "none")


def place(found: Summary) -> str:
    return f"{found['corner']}, {found['temperature']:g} °C"


def is_victim(found: Summary) -> bool:
    return found["cause"] not in ("hold_snm", "read_snm", "write_margin")


def limiter(found: Summary) -> str:
    victim = f" ({found['cause'].replace('_', ' ')})" if is_victim(found) else ""
    return found["limited_by"] + victim


def in_words(found: Summary, own: Summary) -> str:
    """A clause to follow "Vmin is", whatever the search found."""
    lowest, highest = own["conditions"]["searched"]
    mode, where = limiter(found), place(found)
    match found["status"]:
        case "found":
            return f"{volts(found)}, set by {mode} at {where}"
        case "below_range":
            return f"{volts(found)}, the lowest supply that could be tried"
        case "above_range":
            return f"above the {highest:g} V searched, if there is one: {mode} fails at {where}"
        case "window":
            low, high = found["works"]
            return f"none: only {low:.3f} to {high:.3f} V works, and {mode} fails above at {where}"
        case "none":
            return f"none: no supply from {lowest:g} to {highest:g} V works ({mode} at {where})"
    return f"not known: {mode} could not be simulated at {where}"


def margin(own: Summary) -> str:
    if own["margin"] is None:
        return ""
    side = "under" if own["margin"] >= 0 else "over"
    gap = abs(own["margin"])
    size = f"{gap:.2f} V" if gap >= 1 else f"{gap * 1e3:.0f} mV"
    return f"{size} {side} the {own['vdd']:g} V supply"


def array(own: Summary) -> str:
    conditions = own["conditions"]
    size = f"{conditions['rows']} × {conditions['columns']}"
    what = f"chips of {conditions['count']:,} {size} " if conditions["count"] > 1 else f"{size} "
    return f"{show.percent(conditions['target'])} of {what}arrays"


def corners(own: Summary) -> str:
    conditions = own["conditions"]
    count, temperatures = len(conditions["corners"]), conditions["temperatures"]
    span = f"{temperatures[0]:g}" + f" to {temperatures[-1]:g}" * (len(temperatures) > 1) + " °C"
    return {
        "assumed": f"{count} assumed corners, {span}",
        "configured": f"{count} corner{'s' * (count > 1)}, {span}",
        "none": f"the card's own section alone (set vmin.corners), {span}",
    }[conditions["corners_are"]]


def _product(own: Summary) -> list[Summary]:
    """New and aged, with the product's repair."""
    return [age["repair"].get(own["protection"], age) for age in (own, own["aged"]) if age]


def _worst(own: Summary) -> Summary:
    return max(_product(own), key=lambda found: found["vmin"] or math.inf)


def answer(own: Summary, results: Summary) -> tuple[Verdict, str, str]:
    sentences = []
    if own["status"] == "found":
        headline = in_words(own, own)
    else:
        headline = _WITHOUT_VMIN.get(own["status"]) or volts(own)
        sentences.append(f"Vmin is {in_words(own, own)}.")
    guessed = {"variation.avt", "variation.sigma_fin"} & set(results.get("assumed", ()))
    mismatch = ", with assumed mismatch" * bool(guessed)
    sentences.append(
        f"For {array(own)} without repair, at any speed, over {corners(own)}{mismatch}."
    )
    if (aged := own["aged"]) and own["vmin"] is not None:
        same = aged["status"] == "found" and all(
            aged[key] == own[key] for key in ("cause", "corner", "temperature")
        )
        sentences.append(
            f"After {own['ageing']['conditions']}: {volts(aged) if same else in_words(aged, own)}"
            f" ({own['ageing']['standing']} BTI constants)."
        )
    if own["protection"] != "plain":
        ages = zip(_product(own), (" new", " aged"), strict=False)
        sentences.append(f"With its repair: {', '.join(volts(v) + age for v, age in ages)}.")
    if own["margin"] is not None:
        limit = f"; the limit is {own['limit']:g} V" * (own["limit"] != own["vdd"])
        sentences.append(f"{'At worst it' if aged else 'It'} is {margin(own)}{limit}.")
    return "met" if own["meets_target"] else "missed", headline, " ".join(sentences)


def foundations(own: Summary, results: Summary) -> list[str]:
    conditions = own["conditions"]
    if conditions["corners_are"] != "assumed":
        return []
    shift = max(corner["nmos"] for corner in conditions["corners"].values())
    return [f"Process corners are assumed: die-wide threshold shifts of ±{shift * 1e3:g} mV."]


def advice(own: Summary, results: Summary) -> list[str]:
    worst = _worst(own)
    if own["meets_target"] or worst["status"] == "unknown":
        return []
    mend = (
        "The cells that fail are an assist's victims, so weaken the write assist."
        if is_victim(worst)
        else _MENDS[worst["limited_by"]]
    )
    lines = [f"Vmin is held up by {worst['limited_by']} at {place(worst)}. {mend}"]
    ecc = _worst({**own, "protection": "sec_ded"})
    if ecc["vmin"] is not None and ecc["vmin"] <= own["limit"]:
        lines.append(f"SEC-DED alone (yield.protection: sec_ded) would bring it to {volts(ecc)}.")
    return lines
