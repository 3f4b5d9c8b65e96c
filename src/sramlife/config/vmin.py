"""Settings of the Vmin stage."""

from typing import Annotated

from sramlife.config.base import Celsius, Section, block
from sramlife.config.quantities import Quantity

_Shift = Annotated[float, Quantity("V", -0.5, 0.5)]


class Corner(Section):
    section: str | None = None
    """A `.lib` section of the card."""
    nmos: _Shift = 0
    """Die-wide threshold shift of the NMOS devices. Positive weakens them."""
    pmos: _Shift = 0
    """The same for the PMOS devices."""


class VminSettings(Section):
    temperatures: tuple[Celsius, ...] = (-40, 27, 125)
    """Temperatures at which each corner is judged."""
    corners: dict[str, Corner] = block()
    """Process corners by name, each a card section, a die-wide threshold shift, or neither."""
