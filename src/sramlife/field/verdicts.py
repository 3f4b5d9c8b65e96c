"""The warnings that a fit's checks call for."""

from collections.abc import Iterator, Mapping
from typing import Any

from sramlife.field.comparisons import MOST_MODES, RULED_OUT
from sramlife.field.fit import LifeFit
from sramlife.field.laws import LAW_LABELS, STRESS_WORDS

__all__: list[str] = []

SIGNIFICANT = 0.01  # several tests run on every fit, so each is strict
_SHAPES_DIFFER = 0.05
_MOST_ENERGY = 3.0  # eV


def p_text(p_value: float) -> str:
    return f"p = {p_value:.2g}" if p_value >= 1e-6 else "p < 1e-06"


def _fails(test: Mapping[str, Any] | None, level: float = SIGNIFICANT) -> str | None:
    p_value = test.get("p_value_corrected", test["p_value"]) if test else 1
    return p_text(p_value) if p_value < level else None


def _distribution(fit: LifeFit) -> Iterator[str]:
    found, name = fit.findings, fit.distribution.replace("w", "W")
    if found["model"] == "defective":
        if found["defective"]["p_value"] > _SHAPES_DIFFER:
            yield f"The data do not need a defective subpopulation: a single {name} fits as well."
        return
    if defective := found.get("defective"):
        yield (
            f"A single {name} does not fit ({p_text(defective['p_value'])}): the failures stop, as "
            f"if only {100 * defective['defective_share']:.3g}% of the units were defective. Do "
            "not use its lives; use the defective subpopulation's fit."
        )
    elif p := _fails(found.get("straightness")):
        yield (
            f"A single {name} does not fit ({p}): the probability plot bends, as it does with two "
            "failure modes or populations. Its early lives are not to be trusted."
        )
    values = found.get("distributions", {})
    for other, value in values.items():
        if not defective and (gain := value - values.get(fit.distribution, value)) > RULED_OUT:
            yield (
                f"A {other.replace('w', 'W')} fits better, by {gain:.1f} in log-likelihood. See "
                "the `distribution` option."
            )
    if len(modes := found["mode_failures"]) > 1:
        yield f"The single {name} pools {len(modes)} failure modes. " + (
            "The competing modes give the better lives."
            if "competing" in found
            else "They are too many to fit apart."
            if len(modes) > MOST_MODES
            else "Not every one has failures enough for a fit of its own."
        )


def _laws(fit: LifeFit) -> Iterator[str]:
    found, model = fit.findings, fit.acceleration
    allowed = [row for row in found.get("laws", ()) if row["allowed"]]
    if allowed and found["law"] not in (row["law"] for row in allowed):
        best = max(allowed, key=lambda row: row["log_likelihood"])["law"]
        yield (
            f"The data rule out the {LAW_LABELS[found['law']].lower().replace('/e', '/E')} law. "
            f"Set the `law` option to {best}, which fits best."
        )
    if p := _fails(found.get("law_fit")):
        yield f"The levels' lives do not follow the stress laws ({p}), so life at use is in doubt."
    lives = [row["B1"] for row in allowed]
    if lives and max(lives) > 2 * min(lives) > 0:
        factor = float(f"{max(lives) / min(lives):.2g}")
        yield (
            f"The {len(lives)} stress laws that the data allow give B1 lives that differ by a "
            f"factor of {factor:g}. The intervals do not include that choice."
        )
    for stress in model.spans:
        value, word = fit.parameters[model.laws[stress].constant].value, STRESS_WORDS[stress]
        if value < 0:
            yield f"The fitted life grows with {word}. Check that column."
        elif stress == "kelvin" and value > _MOST_ENERGY:
            yield f"An activation energy of {value:.2g} eV is implausible. Check the temperatures."


def doubts(fit: LifeFit) -> Iterator[str]:
    found = fit.findings
    yield from _distribution(fit)
    yield from _laws(fit)
    if p := _fails(found.get("common_shape"), _SHAPES_DIFFER):
        yield (
            f"The stress levels do not share one shape ({p}), so the mechanism may change with "
            "stress, and life at use is in doubt."
        )
    if p := _fails(found.get("area_scaling")):
        yield f"Life does not scale with area as a weakest link's does ({p})."
    for name, test in found.get("lots", {}).items():
        if p := _fails(test):
            yield (
                f"The groups under '{name}' differ in life ({p}), and the fit pools them. Fit each "
                "with the `where` option."
            )
