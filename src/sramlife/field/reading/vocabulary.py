"""The words that laboratories put in headers, and the role that they give a column."""

import re
from functools import lru_cache

from sramlife.tabular.units import Header, parse_header

__all__: list[str] = []


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


READOUT = _set(
    "readout readouts readpoint readpoints read timepoint checkpoint inspection inspected "
    "downpoint pull interval ro rp"
)
_LIFE = _set("ttf tbd tf tfail ttbd ttb tddb t2f tttf ttff")
_TIME = (
    _set(
        "time times life lifetime lifetimes lives age duration elapsed poh exposure runtime uptime "
        "date dates timestamp datetime stamp hours hour hrs hr minutes seconds sec secs days weeks "
        "months years cycles kilocycles miles time1 time2 t1 t2"
    )
    | _LIFE
    | READOUT
)
FAIL = _set(
    "fail fails failed failure failures failing reject rejects rejected rej bad dead deaths broken "
    "breakdown breakdowns bd event events defects defective defectives fallout ng nf return "
    "returned returns rma"
)
_PASS = _set(
    "pass passed passes passing good ok survived survivors surviving survivor alive remaining "
    "unfailed working out"
)
_CENSOR = _set(
    "censor censored censoring cens suspended suspension suspensions susp suspend removed removal "
    "removals withdrawn withdrawals pulled lost"
)
_LOWER = _set("lower left from start begin beginning low lo previous prev time1 t1")
_UPPER = _set("upper right end stop high hi until time2 t2 finish")
_ENTRY = _set("entry enter entered truncation truncated trunc")
_INSTALL = _set(
    "install installed installation ship shipped shipment deploy deployed deployment commissioned "
    "commissioning commission activation activated inservice loaded load"
)
_STATUS = _set(
    "status state result results outcome type indicator flag code disposition pf fs fc stat"
)
_MODE = _set("mode modes mechanism mech cause reason signature fm")
_SAMPLE = _set("ss tested risk population pop total stressed started starting samplesize")
COUNT = _set("count counts frequency freq weight weights wt")
PIECES = _set(
    "qty quantity n units devices duts parts samples pcs pieces chips dies dice cells specimens "
    "items structures lines"
)
_NUMBER = _set("no nr num number # nbr")
CUMULATIVE = _set("cum cumul cumulative cumulated accumulated accum total")
NEW = _set("new incremental additional")
_ID = _set(
    "id dut serial sn sno unit device sample part chip specimen item ecid uid barcode resistor "
    "transistor"
)
_PLACE = _set("die site socket slot position pos channel ch x y row col column index idx order obs")
_LOT = _set(
    "lot lots batch wafer wfr chamber oven board tester run fab package pkg product operator "
    "equipment tool rack datecode customer"
)
_GROUP = _set(
    "group grp leg cell split condition conditions cond test stress level corner structure process "
    "polarity"
)
_NOTE = _set(
    "note notes comment comments remark remarks description desc observation observations memo "
    "info engineer file filename reference ref standard spec method"
)
_DERIVED = _set(
    "ln log log10 rank weibit cdf probability prob probit ppm dppm fit fits "
    "mttf mtbf edh unreliability reliability yield"
)
FOLLOWS_STRESS = _set("af acceleration accel kt")
_TEMPERATURE = _set(
    "temp temps temperature temperatures tmp celsius kelvin degrees deg degc tj ta tamb tcase "
    "tchuck toven tset tjunction"
)
_VOLTAGE = _set(
    "voltage voltages volts volt v vdd vcc vg vgs vgate vstr vstress vs vox bias vbias supply vd "
    "vds vapp vtest vcore vdda vddq vforce vgstr vgstress"
)
_APPLIED = _set("stress str applied gate force forced test level set u drain")
_MEASURED = _set(
    "leakage leak vbd ebd qbd vmin vmax breakdown bd sense monitor final initial pre post "
    "compliance limit criterion rise swing ramp"
)
_THRESHOLD = _set("vth vt vtp vtn vtlin vtsat threshold idsat idlin")
_SHIFT = _set(
    "dvth dvt dvtp dvtn dvtlin dvtsat didsat dv delta shift drift degradation degr change increase"
)
_USE = _set("use nominal nom rated vnom vuse tuse")
_FIELD = _set("field eox efield estress")
_CURRENT = _set("current density j jstress jstr istress istr")
_KNOWN = frozenset().union(
    *(words for words in list(globals().values()) if isinstance(words, frozenset)),
    _set("to of at on size last first area length point junction measured meas actual service"),
)


@lru_cache(maxsize=4096)
def _unglued(word: str) -> tuple[str, ...] | None:
    """A word such as failtime, as its known parts."""
    if word in _KNOWN:
        return (word,)
    for cut in range(min(len(word) - 2, 12), 0, -1):
        first = word[:cut]
        fits = first in _KNOWN and (cut > 2 or first in ("to", "on", "of", "n", "v"))
        if (fits or first == "t") and (rest := _unglued(word[cut:])):
            short = len(rest[0]) < 3 and rest[0] not in ("id", "no", "to", "of", "on")
            if not short:
                return (first, *rest)
    return None


def words_of(header: Header) -> tuple[str, ...]:
    aside = re.findall(r"[a-z]+", header.aside.lower())
    words = [*header.words, *(aside if "=" not in header.aside and "/" not in header.aside else ())]
    bare = (w if w in _KNOWN else re.sub(r"(?<=[a-z]{2})\d+$", "", w)[:40] for w in words)
    return tuple(part for word in bare for part in _unglued(word) or (word,))


def is_known(text: str) -> bool:
    return set(re.findall(r"\w+", text.lower())) <= _KNOWN


def _time_role(words: tuple[str, ...], dates: bool) -> str:
    has = set(words).intersection
    if "or" in words or (has(FAIL) and has(_CENSOR)):
        return "time"
    if has(_ENTRY) or (has({"age"}) and has(_INSTALL | {"start", "initial", "prior"})):
        return "install" if dates else "entry"
    if has({"since", "after"}) or (words[1:-1].count("from") and not dates):
        return "time"
    if has(_INSTALL) or (dates and has({"service", "in"})):
        return "install"
    if has({"last"}) and has(_PASS | READOUT | {"known"}):
        return "lower"
    if has(_CENSOR | {"running", "survived"}) and not has({"lower", "upper"}):
        return "suspension"
    if has({"last"}) and has({"seen", "contact", "observed", "check", "checked"}):
        return "suspension"
    if has(_LOWER) or (has({"min"}) and has({"hours", "days", "cycles"})):
        return "lower"
    if (
        has(_UPPER)
        or (has({"max"}) and has({"hours", "days", "cycles"}))
        or words[-1:] == ("to",)
        or (words[:1] == ("to",) and not has(FAIL))
    ):
        return "upper"
    return "life" if has(FAIL | _LIFE) else "time"


def _stress_role(header: Header, words: tuple[str, ...]) -> str | None:
    has, kind = set(words).intersection, header.unit.kind if header.unit else None
    sure = kind if header.sure else None
    if has(_SHIFT) or words == ("percent",) or (words[:1] == ("d",) and has(_THRESHOLD)):
        return "unknown" if kind == "kelvin" or has(_TEMPERATURE) else "shift"
    if has(_THRESHOLD):
        return "parameter"
    named = None
    if sure == "field" or (has(_FIELD) and not has(FAIL | _TIME)) or words == ("e",):
        named = "field"
    elif sure == "density" or has(_CURRENT) or (kind == "current" and has(_APPLIED | {"i"})):
        named = "current"
    elif sure == "area" or has({"area"}) or has({"length", "len"}):
        named = "area"
    elif has({"humidity", "rh"}):
        named = "stress"
    elif has(_TEMPERATURE) or sure == "kelvin" or (kind == "kelvin" and len(words) > 1):
        named = "kelvin" if has(_TEMPERATURE | {"t", "oven", "bake", "chuck"}) or sure else None
    elif (
        has(_VOLTAGE - {"v"})
        or words[:1] == ("v",)
        or (kind == "volts" and has(_APPLIED))
        or (kind == "volts" and not words)
    ):
        named = "volts"
    if has(_USE) and (named or has({"vnom", "vuse", "tuse"})):
        return "use"
    return "unknown" if named and has(_MEASURED | FAIL) else named


def _count_role(words: tuple[str, ...]) -> str | None:
    has = set(words).intersection
    counted = has(COUNT | PIECES | _NUMBER)
    if has(FAIL) and (has({"no"}) and words[0] == "no" and len(words) == 2):
        return "failures"  # "No. failed"
    if has({"not", "non"}) and has(FAIL):
        return "passed"
    if has(FAIL) or (counted and "f" in words):
        return "failures"
    if has(_CENSOR):
        return "removed"
    if has(_PASS):
        return "passed"
    on_test = has({"on", "under", "in"}) and has({"test", "stress"})
    sized = has({"size", "sz"}) and has({"sample", "samp", "lot", "batch", "group", "s"})
    if has(_SAMPLE) or on_test or sized or words == ("s", "s") or (counted and has({"start"})):
        return "on_test"
    if has(PIECES) and words[-1] == "in":
        return "on_test"
    if words == ("s", "n") or words == ("p", "n"):
        return "id"
    if has(COUNT | PIECES) or (has(_NUMBER) and (has({"of", "in"}) or words == ("number",))):
        return "count"
    return None


def _label_role(words: tuple[str, ...]) -> str:
    has = set(words).intersection
    if has(_NOTE):
        return "note"
    if has({"lots"}):
        return "lots"
    if has(_LOT) or words in (("part", "number"), ("part", "no"), ("date", "code")):
        return "lot"
    if has(_PLACE):
        return "place"
    if has(_ID) or words == ("s", "n"):
        return "id"
    if has(_GROUP):
        return "group"
    return "place" if not words or set(words) <= _NUMBER | {"unnamed", "0"} else "unknown"


def role_of(text: str, values: str = "numbers") -> str:
    """`values` is what the column holds: numbers, dates or words."""
    header = parse_header(text)
    words = words_of(header)
    has, kind = set(words).intersection, header.unit.kind if header.unit else None
    if values == "dates":
        return "note" if has(_LOT) else _time_role(words, True)
    pair = words[-2:] in (("p", "f"), ("f", "s"), ("f", "c")) or words[-3:] == ("f", "or", "s")
    if values == "words":
        if has(_MODE) or (has(FAIL) and has({"type", "code", "category", "bin", "location"})):
            return "mode"
        if has(_NOTE) or (has({"type"}) and has(_ID | _LOT | _GROUP)):
            return "note" if has(_NOTE) else "group"
        if not (has(_TIME - READOUT) and not has(_STATUS)) and (
            pair or has(_STATUS | FAIL | _CENSOR | _PASS)
        ):
            return "status"
        label = _label_role(words)
        if label != "unknown" or not (has(_TIME) or (kind == "time" and header.sure)):
            return label
    timed = kind == "time" and header.sure
    share = kind == "percent" or has({"%", "percent", "pct"})
    unit_hours = timed and has(_ID | PIECES) and len(words) == 2 and words[1] in _TIME
    if (
        has(_DERIVED)
        or (has({"rate", "fraction", "ratio"}) and has(FAIL | CUMULATIVE | {"hazard"}))
        or (has({"equivalent", "equiv"}) and (timed or has(_TIME)))
        or (share and has(FAIL | _PASS | CUMULATIVE))
        or unit_hours
        or words == ("f", "t")
        or (words == ("f",) and header.aside == "t")
    ):
        return "derived"
    if has(FOLLOWS_STRESS) or words[:2] in (("1", "t"), ("1000", "t")):
        return "group"
    if has({"code"}) and has({"date"}):
        return "lot"
    if has(_MODE) and not timed:
        return "mode"
    if not timed and (header.sure or not has({"time"})) and (role := _stress_role(header, words)):
        return role
    counted = has(FAIL | _PASS | PIECES | _SAMPLE | _NUMBER) and not timed
    ends = _LOWER | _UPPER | _ENTRY | _INSTALL | {"to", "last", "bound", "limit", "point", "of"}
    if (
        timed
        or (has(_TIME) and not (counted and not has(_TIME - READOUT)))
        or (words[:1] == ("t",) and not has(_LOT))
        or (words and set(words) <= ends | {"test", "late", "h", "s"} and has(ends - {"of"}))
        or (has({"last", "first"}) and has(FAIL | _PASS))
        or (has(FAIL | _CENSOR) and words[-1] in ("at", "after", "on") and not header.stated)
        or (words[:1] in (("fail",), ("failure",), ("failing",)) and has(READOUT - {"interval"}))
        or words == ("operating",)
    ):
        return _time_role(words, False)
    if has(READOUT) and has(_NUMBER) and not has(FAIL | _PASS):
        return "place"
    if pair or (has(FAIL) and has(_PASS)):
        return "status"
    if has(_STATUS) and not has(COUNT | PIECES | _NUMBER):
        return "group" if has({"type"}) and has(_ID | _LOT | _GROUP) else "status"
    if has(FAIL) and (words[-1] in ("id", "no", "#", "order") and words[0] in ("failure", "fail")):
        return "place"
    if header.sure and kind != "count":
        return "unknown"  # "Frequency (MHz)" counts nothing
    return _count_role(words) or _label_role(words)
