"""Finding how far each of a card's variables can go before ngspice refuses the device."""

import re
from dataclasses import dataclass, replace

import numpy as np

from sramlife.spice.cuts import Cut, nearest
from sramlife.spice.netlist import Role
from sramlife.spice.process import NgspiceProcess, SimulationError
from sramlife.spice.remembered import remembered
from sramlife.spice.statistics import Variable
from sramlife.spice.technology import Technology
from sramlife.spice.trial import TIMEOUT, bias_points, own_deck, signed_supply

__all__: list[str] = []

_FARTHEST = 12.5  # deviations: as far as a search for a rare failure goes
_RESOLUTION = 0.1
_MARGIN = 0.25  # at the edge itself a device's current falls to nothing, which no table follows
_TEMPERATURES = (-40.0, 125.0)


@dataclass
class _Tester:
    technology: Technology
    process: NgspiceProcess | None = None

    def refusal(self, role: Role, temperature: float, draws: dict[str, float]) -> str:
        """Why ngspice has no currents for the device. Empty if it has."""
        technology = self.technology
        if not (self.process and self.process.is_alive):
            self.close()
            osdi = technology.compiled.path if technology.compiled else None
            self.process = NgspiceProcess(technology.ngspice.library, osdi)
        try:
            transistor = technology.build(role, None, draws, temperature)
            self.process.request(TIMEOUT, "load", own_deck(transistor, temperature))
            currents = bias_points(self.process, signed_supply(technology, role))
        except SimulationError as error:
            return _cause(str(error))
        return "" if np.isfinite(currents).all() else "its currents are not finite"

    def close(self) -> None:
        if self.process:
            self.process.close()


def _cause(message: str) -> str:
    """ngspice's first fatal remark, without the value that it quotes."""
    remarks = message.split(";")
    remark = next((remark for remark in remarks if "Fatal" in remark), remarks[0])
    return re.sub(r" = \S+", "", remark.rpartition(": ")[2]).strip(" .")[:100] or "it fails"


def _cut(
    tester: _Tester, cases: list[tuple[Role, float]], variable: Variable, sign: int
) -> Cut | None:
    edge, reason = _FARTHEST, ""
    for role, temperature in cases:
        good, trial = 0.0, edge
        while edge - good > _RESOLUTION:
            if refusal := tester.refusal(role, temperature, {variable.name: sign * trial}):
                edge, reason = trial, refusal
            else:
                good = trial
            trial = (good + edge) / 2
    inside = max(edge - _RESOLUTION - _MARGIN, edge / 2)
    return Cut(variable.name, variable.per_die, sign * round(inside, 2), reason) if reason else None


def _find_cuts(technology: Technology, roles: list[Role]) -> tuple[Cut, ...]:
    """Each variable is tried alone. One name has one cut, the nearest of any device's."""
    normal = {
        (variable.name, variable.per_die): variable
        for role in roles
        for variable in technology.variables(role)
        if variable.distribution == "normal"
    }
    tester, cuts = _Tester(technology), []
    try:
        cases = [
            (role, temperature)
            for role in roles
            for temperature in _TEMPERATURES
            if not tester.refusal(role, temperature, {})
        ]
        for key, variable in normal.items():
            own = [
                c for c in cases if key in [(v.name, v.per_die) for v in technology.variables(c[0])]
            ]
            cuts += [_cut(tester, own, variable, sign) for sign in (-1, 1)]
    finally:
        tester.close()
    return nearest(filter(None, cuts))


def with_cuts(technology: Technology, roles: list[Role]) -> Technology:
    if not any(map(technology.variables, roles)):
        return technology
    library, key = technology.ngspice.library, technology._key("cuts", roles)
    cuts = remembered(library, key, tuple[Cut, ...], lambda: _find_cuts(technology, roles))
    return replace(technology, cuts=cuts)
