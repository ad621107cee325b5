"""What a built-in law would do in the coming steps, in a form that the compiled step can follow alone."""

import math
from typing import NamedTuple

from numpy.typing import ArrayLike


class Holding(NamedTuple):
    """The set-point is `levels` plus the backorders, through the step `last_step`."""

    levels: ArrayLike
    last_step: float = math.inf


class Feedback(NamedTuple):
    """`Full`, on the memory `filtered`; or `Partial`, if it `hears`. `alpha` and `cd` are by the step."""

    alpha: ArrayLike
    cp: ArrayLike
    cd: ArrayLike
    hears: bool = False
    ke: ArrayLike = 0.0
    kd: ArrayLike = 0.0
    kc: ArrayLike = 0.0


Routine = Holding | Feedback
