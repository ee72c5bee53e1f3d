"""Names for the array types that signatures use, and a fast power."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Complexes: TypeAlias = NDArray[np.complexfloating[Any, Any]]
Ints: TypeAlias = NDArray[np.integer[Any]]
Bools: TypeAlias = NDArray[np.bool_]


def power(values: Floats, exponent: float) -> Floats:
    """`values ** exponent`. For the usual slopes of S-N curves, products are ten times as fast."""
    if exponent not in (3, 4, 5):
        return values**exponent
    squares = values * values
    return squares * values if exponent == 3 else squares * squares if exponent == 4 else squares * squares * values
