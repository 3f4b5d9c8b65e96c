"""Which units failed, and how: from words, flags or failure modes."""

import re

import numpy as np

from sramlife.arrays import Bools, Floats, Ints
from sramlife.field.reading.sheet import NOT_FAILED, Sheet
from sramlife.field.reading.vocabulary import FAIL
from sramlife.tabular.units import normalised

__all__: list[str] = []

EXACT, RIGHT, LEFT, INTERVAL = range(4)
UNKNOWN_MODE = "unknown"
_WAYS_TO_FAIL = "open short shorted leak leakage leaky hbd sbd void"
_WORDS = (
    dict.fromkeys(
        ("f", "u", "exact", "uncensored", "not censored", "complete", "died", "broke"), EXACT
    )
    | dict.fromkeys((*FAIL - {"nf"}, "hard breakdown", "soft breakdown", "not ok", "nok"), EXACT)
    | dict.fromkeys(_WAYS_TO_FAIL.split(), EXACT)
    | dict.fromkeys(("c", "s", "p", "r", "rc", "right", "right censored", "cens", "susp"), RIGHT)
    | dict.fromkeys(("l", "lc", "left", "left censored"), LEFT)
    | dict.fromkeys(("i", "ic", "interval", "interval censored"), INTERVAL)
)
_FLAGS = dict.fromkeys(("1", "1 0", "1 00", "true", "t", "yes", "y"), True)
_FLAGS |= dict.fromkeys(("0", "0 0", "0 00", "false", "f", "no", "n"), False)
_ONE_IS_CENSORED = {
    *("censored", "suspended", "suspension", "survived", "pass", "passed", "alive", "good", "ok"),
    *("removed", "withdrawn", "unfailed", "working"),
}
_NO_MODE = re.compile(r"|[-–—*.]+|n ?a|none|nil|null|nan|no|0")
_SURELY_NO_MODE = re.compile(
    r"\b(?:no|not|non|never|did|didn|without|zero|dnf|nf|ntf|nff|eot|still|end|ended|removed|pulled|"
    r"withdrawn|aborted|unfailed|nofail\w*|surviv\w*|susp\w*|cens\w*)\b|^(?:(?:test|unit|all) )?"
    r"(?:pass|passed|ok|okay|good|running|alive|intact|working|ongoing|stopped|terminated|right|rc|"
    r"in service|run ?out)(?: (?:test|at )?[\d ]*\w{0,3})?$"
)
_DOUBTFUL = re.compile(r"\b(fail\w*|not|non)\b")


def _plain(text: str) -> str:
    return re.sub(r"(?<=.)[\W_]+", " ", normalised(text).lower()).strip()


def known_status(text: str) -> int | None:
    plain = _plain(text)
    if plain in _WORDS:
        return _WORDS[plain]
    if match := NOT_FAILED.search(plain):
        # "Failed, removed" and "not working" say both.
        return None if _DOUBTFUL.search(plain[: match.start()] + plain[match.end() :]) else RIGHT
    return EXACT if re.match(r"fail(ed|ure)?\b", plain) else None


def are_flags(cells: list[str]) -> bool:
    return all(_plain(text) in _FLAGS or not text for text in set(cells))


def _given(sheet: Sheet) -> dict[str, int]:
    options = sheet.options
    return dict.fromkeys(map(_plain, options.failed_values), EXACT) | dict.fromkeys(
        map(_plain, options.censored_values), RIGHT
    )


def _meaning_of_one(sheet: Sheet, column: int) -> str | None:
    header = sheet.table.headers[column]
    for code, word in re.findall(r"\b([01])\s*(?:=|:|if\b|for\b|is\b)\s*([^\d,;/)\]]+)", header):
        if (status := known_status(word)) in (EXACT, RIGHT) and word.strip().lower() not in _FLAGS:
            return "failed" if (code == "1") == (status == EXACT) else "censored"
    words = sheet.words(column)
    failed, censored = bool(words & FAIL), bool(words & _ONE_IS_CENSORED)
    if words & {"not", "non", "no"}:
        failed, censored = censored, failed
    return None if failed == censored else "failed" if failed else "censored"


def read_statuses(sheet: Sheet, column: int) -> Ints:
    cells, given = sheet.cells[column], _given(sheet)
    plain = {text: _plain(text) for text in dict.fromkeys(cells)}
    found, said = set(plain.values()) - given.keys(), _meaning_of_one(sheet, column)
    # By the first row that shows it, so that a stray word is the row that gets named.
    first = next((word for word in plain.values() if word != "f" and word in found), None)
    if first in _FLAGS or (found == {"f"} and said == "failed" and len(sheet.words(column)) == 1):
        in_words = first in ("yes", "no", "y", "n", "true", "false", "t")
        if said is None and in_words and "censor" in sheet.words(column):
            said = "censored"
        meaning = sheet.options.one_means or (None if found == {"f"} else said)
        if meaning is None:
            raise sheet.refuse(
                0,
                column,
                "is ambiguous: 1 means failed in R and Minitab, and censored in JMP and SAS. "
                "Set the `one_means` option to failed or censored.",
            )
        sheet.note(f"Under {sheet.name(column)}, 1 means {meaning}.")
        codes: dict[str, int | None] = {
            word: EXACT if flag == (meaning == "failed") else RIGHT for word, flag in _FLAGS.items()
        }
        if "t" not in found and found != {"f"}:
            del codes["f"]  # beside 0 and 1, an F may mean failed or false
    else:
        codes = {word: known_status(word) for word in found}
    codes |= given
    by_text = {text: -1 if (c := codes.get(word)) is None else c for text, word in plain.items()}
    statuses = np.fromiter(map(by_text.__getitem__, cells), int, len(cells))
    sheet.insist(
        column,
        statuses >= 0,
        "is not a status. Use failed and censored, or 1 and 0, throughout, or list it in the "
        "`failed_values` or `censored_values` option.",
    )
    return statuses


def read_modes(sheet: Sheet, column: int) -> np.ndarray:
    """Each row's mode as first spelt, or "" where it names none."""
    given, names = _given(sheet), {}
    spelt: dict[str, str] = {}
    for text in dict.fromkeys(sheet.cells[column]):
        plain = _plain(text)
        status = given.get(plain, known_status(plain) if len(plain) > 1 else None)
        if plain not in given and status == RIGHT and not _SURELY_NO_MODE.search(plain):
            status = None  # "pass gate leak" is a mode
        none = status == RIGHT or (plain not in given and _NO_MODE.fullmatch(plain))
        names[text] = "" if none else spelt.setdefault(plain, text or UNKNOWN_MODE)
    return np.array([names[text] for text in sheet.cells[column]])


def statuses_from_modes(
    sheet: Sheet, column: int, modes: np.ndarray, times: Floats, at_end: Bools
) -> Ints:
    """With no status column, no mode means not failed. `at_end` marks the longest times."""
    cells, given = np.array(sheet.cells[column]), _given(sheet)
    for text in dict.fromkeys(sheet.cells[column]):
        rows, plain = cells == text, _plain(text)
        named = bool(modes[rows.argmax()])
        rows = modes == modes[rows.argmax()] if named else rows  # in any spelling
        if plain in given:
            continue
        mend = "List it in the `failed_values` or the `censored_values` option."
        if not named and plain in ("", "-", "na", "n a", "nan", ".", "*"):
            sheet.insist(
                column,
                ~rows | at_end | np.isnan(times),
                f"is before the test's end, so it may be a failure of unknown mode. {mend}",
            )
        elif named and (plain in ("c", "s", "p") or NOT_FAILED.fullmatch(plain)):
            raise sheet.refuse(int(rows.argmax()), column, f"may be a mode, or censored. {mend}")
        elif named and known_status(plain) != EXACT and rows.sum() > 1 and at_end[rows].all():
            raise sheet.refuse(
                int(rows.argmax()),
                column,
                f"is found only at the test's end, so it may mean not failed. {mend}",
            )
    survivors = ", ".join(f"'{text}'" for text in dict.fromkeys(cells[modes == ""].tolist()))
    if survivors:
        sheet.note(f"Under {sheet.name(column)}, {survivors} means not failed.")
    return np.where(modes == "", RIGHT, EXACT)
