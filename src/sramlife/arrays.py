"""Array types shared by every package."""

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]
# Maps points, one a row, to one value each. NaN marks a point that could not be evaluated.
Vectorised: TypeAlias = Callable[[Floats], Floats]
