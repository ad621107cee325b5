"""The step is built twice from one source. The *lean* variant leaves out the rules that most chains lack.

There, each of `RARE_TABLES` is known to be empty and each `rare(value)` to be 0, so LLVM drops the tests for
them along with the code behind them. Both variants give the same history wherever the lean one applies.
"""

from rotable.agents.kernel.tables import Tables

RARE_TABLES = (
    *("wear", "held", "usages", "replayed", "records", "perishables", "docks", "track_ledger", "track_words"),
    *("assemblies", "borrowers", "holes", "crews", "members", "ranks", "traffic"),
)
#: With those tables, these flags of the run cover all that the kernel puts in `rare`.
_RARE_FLAGS = ("tracing", "has_shops", "has_storage", "has_discards")


def is_lean(tables: Tables) -> bool:
    """Whether a shard that is laid out can use the lean variant for its whole run."""
    run = tables.run[0]
    in_use = [*(len(getattr(tables, name)) for name in RARE_TABLES), *(run[flag] for flag in _RARE_FLAGS)]
    return bool(run["plain_lives"]) and not any(in_use)
