"""Units of use, such as flying hours or km. They say nothing of time until `operating` gives their pace."""

import re

HOURS_OF_USE = (
    r"e?fh|fhrs?|(?:flying|flight|flt|block|engine|operating|operation|op|running|run)\.? ?h(?:ou)?rs?"
)
OTHER_USE = r"e?fc|cyc|cycles|landings|sorties|starts|rounds|km|kms|kilomet(?:er|re)s|mi|miles"

#: A user may name any other unit, in one word or two.
ANY_UNIT = r"[^\W\d_]{1,30}(?:\.? [^\W\d_]{1,30})?\.?"

_SPELLINGS = {
    "FH": r"fhs?|fhrs?|(?:flying|flight|flt)\.? ?h(?:ou)?rs?",
    "operating hours": r"oh|(?:operating|operation|op|running|run)\.? ?h(?:ou)?rs?",
    "FC": r"fc|flight cycles?",
    "cycles": r"cyc",
    "km": r"kms?|kilomet(?:er|re)s?",
    "miles": r"mi",
}
_LONGEST_ACRONYM = 3


def is_use(unit: str) -> bool:
    """Whether a unit is one of those that measure use in any trade."""
    return bool(re.fullmatch(f"{HOURS_OF_USE}|{OTHER_USE}", unit, re.IGNORECASE))


def is_hours(unit: str) -> bool:
    return bool(re.fullmatch(f"{HOURS_OF_USE}|.* hours", unit, re.IGNORECASE))


def use_unit(written: str) -> str:
    """One spelling for each unit, so that `flying hours` meets `FH`, and `per landing` meets `landings`."""
    unit = " ".join(written.lower().rstrip(".").split())
    for spelling, others in _SPELLINGS.items():
        if re.fullmatch(others, unit):
            return spelling
    unit = re.sub(r" hrs?$", " hours", unit)
    if len(unit) <= _LONGEST_ACRONYM:
        return unit.upper() if unit.isascii() else unit
    return unit if unit.endswith("s") else f"{unit}s"
