"""A small network that fits a file's columns, for the user to turn into their own."""

from collections.abc import Iterator, Sequence

from rotable.analysis.drafting.draft import GUESS, INVENTED, Draft
from rotable.analysis.drafting.guesses import Guess
from rotable.analysis.drafting.trade_words import BASE, STORE, VENDOR
from rotable.analysis.drafting.yaml_lines import comment, line, scalar
from rotable.scenario import keys

#: A year's use of one end node, of about the right size for an aircraft, a machine or a road vehicle.
_PACES = {"FH": 900, "operating hours": 4000, "km": 80000, "miles": 50000}
_OTHER_PACE = 1000


def sites(draft: Draft, guesses: Sequence[Guess], fleet: Sequence[str] = ()) -> list[str]:
    """`fleet` has the lines of the end nodes, all at `BASE`, if the file tells of them."""
    given = {guess.key for guess in guesses}
    own = [guess.site for guess in guesses if guess.site not in ("", VENDOR, STORE)]
    bases = list(dict.fromkeys(own)) or ([BASE] if fleet else ["north", "south"])
    lines = [
        *comment("Broken parts go up to a site's supplier, and good ones come down."),
        *comment("If you rename a site, rename it after each `supplier:` and `@` too."),
        "sites:",
        *line(f"  - name: {VENDOR}", "repairs parts, and sells a new one for each scrapped"),
        *_vendor(draft, given),
        *line(f"  - name: {STORE}", "holds the spares"),
        f"    supplier: {VENDOR}",
    ]
    if keys.at_site("transport_time", STORE) not in given:
        lines += line("    transport_time: 5d", f"{INVENTED}: each way")
    lines += _local_shop(STORE, given)
    for base in bases:
        lines += line(f"  - name: {scalar(base)}", f"{GUESS}: a base" if own else f"{INVENTED}: a base")
        lines += [f"    supplier: {STORE}", *line("    transport_time: 2d", INVENTED)]
        lines += _local_shop(base, given)
        lines += fleet or [
            *end_nodes(base, 10, f"{INVENTED}: aircraft, vehicles or machines"),
            *_use(guesses),
        ]
    return lines


def end_nodes(base: str, count: int, remark: str) -> list[str]:
    name = "fleet" if base == BASE else f"{base}-fleet"
    lines = [f"  - name: {scalar(name)}", "    role: end_node", f"    supplier: {scalar(base)}"]
    return lines + line(f"    count: {count}", remark)


def _vendor(draft: Draft, given: set[str]) -> Iterator[str]:
    chance, time = (keys.at_site(field, VENDOR) in given for field in ("repair_success", "repair_time"))
    repairs = any(key.startswith("repair_") for key in given)
    made = not given.isdisjoint(("make_time", keys.at_site("make_time", VENDOR)))
    if made and not repairs:
        draft.to_do.append("No column tells of repairs, so every broken part is scrapped and bought anew.")
        yield from line("    # repair_success: 90%", "if it does repair, give these two")
        yield "    # repair_time: 30d"
        return
    if not chance:
        yield from line("    repair_success: 90%", f"{INVENTED}: the rest is scrapped")
    if not time:
        yield from line("    repair_time: 30d", INVENTED)
    if not made:
        yield from line("    make_time: 90d", f"{INVENTED}: the lead time of a new part")


def _local_shop(site: str, given: set[str]) -> list[str]:
    """A site repairs only if a column says so, and then needs both a chance and a time."""
    needs = {"repair_success": "50%", "repair_time": "7d"}
    lacks = [field for field in needs if keys.at_site(field, site) not in given]
    return line(f"    {lacks[0]}: {needs[lacks[0]]}", INVENTED) if len(lacks) == 1 else []


def _use(guesses: Sequence[Guess]) -> list[str]:
    units = sorted(
        {life.unit for g in guesses if g.field in (*keys.LIVES, "life_limit") for life in g.values} - {""}
    )
    paces = ", ".join(f"{scalar(unit)}: {_PACES.get(unit, _OTHER_PACE)}/y" for unit in units)
    return line(f"    operating: {{{paces}}}", f"{INVENTED}: the use of each") if units else []
