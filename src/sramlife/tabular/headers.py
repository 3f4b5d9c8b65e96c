"""Column headers as people write them: any case, any separator, with or without a unit."""

import re
import unicodedata

TIME_UNITS = {
    "seconds": ("seconds", "second", "secs", "sec", "s"),
    "minutes": ("minutes", "minute", "mins", "min"),
    "hours": ("hours", "hour", "hrs", "hr", "h"),
    "days": ("days", "day", "d"),
    "weeks": ("weeks", "week", "wk"),
    "months": ("months", "month"),
    "years": ("years", "year", "yrs", "yr", "y"),
}
HOURS_IN = dict(zip(TIME_UNITS, (1 / 3600, 1 / 60, 1, 24, 168, 730.5, 8766), strict=True))
_UNITS = {spelling: unit for unit, spellings in TIME_UNITS.items() for spelling in spellings}
_UNITS |= {unit: unit for unit in ("cycles", "miles", "km", "c", "k", "f", "v", "mv", "kv")}
_UNITS |= {"degc": "c", "celsius": "c", "kelvin": "k", "degf": "f", "volt": "v", "volts": "v"}


def split_header(header: str) -> tuple[str, str | None]:
    """The name in lower-case words, and the unit: "TimeToFailure [h]" is time to failure, hours."""
    text = unicodedata.normalize("NFKC", header.replace("º", "°"))
    bracketed = re.search(r"[(\[]([^)\]]*)[)\]]", text)
    bare = re.sub(r"[(\[][^)\]]*[)\]]", " ", text)
    words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", bare).lower())
    unit = None
    if bracketed:
        inside = re.sub(r"^in |\W", "", bracketed[1].lower())
        unit = _UNITS.get(inside, inside or None)
    elif len(words) > 1 and words[-1] in _UNITS and words[-2] != "or":
        unit = _UNITS[words.pop()]
        words = words[:-1] if len(words) > 1 and words[-1] in ("in", "deg") else words
    return " ".join(words), unit or (_UNITS.get(words[0]) if words else None)
