"""`rotable check`."""

from typing import TYPE_CHECKING

from rotable.analysis.display import counted, number
from rotable.cli import options, terminal

if TYPE_CHECKING:
    from rotable.coordinator.run_setup import RunSetup

_MOST_ROWS = 12


def check(
    scenario: options.Scenario, controller: options.Controller = None, changes: options.Changes = None
) -> None:
    """Report a scenario's problems, or sum up what was understood.

    With --controller, also run that law in several ways, and say if it peeks across sites, draws its own
    random numbers or hides its state.
    """
    from rotable.analysis.law_audit import audit
    from rotable.analysis.notes import tell_notes
    from rotable.analysis.simulation import job_for
    from rotable.coordinator.run_setup import set_up_run
    from rotable.scenario.loading import load

    loaded = load(scenario, options.parse_changes(changes))
    setup = set_up_run(job_for(loaded, controller, 1))
    notes = tell_notes([setup], replaced=controller is not None)
    with terminal.progress_bar("runs") as progress:
        verdict = None if controller is None else audit(setup.job, progress)
    _show_summary(setup, notes)
    if verdict:
        terminal.show(f"\n{verdict}")


def _show_summary(setup: "RunSetup", notes: int) -> None:
    network, scenario = setup.network, setup.job.scenario
    sizes = {"site": network.sites.total, "part": network.parts}
    sizes |= {"override": len(scenario.overrides), "event": len(scenario.events)}
    verdict = "is sound" + f", apart from {counted(notes, 'note')}" * bool(notes)
    terminal.show(
        f"{scenario.name} {verdict}: {', '.join(counted(size, noun) for noun, size in sizes.items())}\n"
        f"{scenario.horizon:,g} days in {network.steps:,} steps, {scenario.warmup:,g} days of warm-up, "
        f"under {setup.job.law}"
    )
    sites = [
        (group.name, "end node" if group.end_node else "pooled" if group.pooled else "holds stock",
         group.values.get("supplier", "-"), f"{group.count or 1:,}")
        for group in scenario.sites
    ]  # fmt: skip
    _show_some([("site", "role", "supplier", "count"), *sites], left=3)

    # A part's values can differ from site to site; these are at the first end node that uses it,
    # and the price is that at the first site that holds stock.
    holder = int((network.sites.holder & (network.sites.kind_size > 0)).argmax())
    grids, objects = network.values.during(0), network.values.objects
    parts = [("part", "life, days", "quantity", "price")]
    for part, kind in enumerate(
        (network.ports * network.sites.end_node[:, None] > 0).argmax(axis=0).tolist()
    ):
        life = grids["life"][kind, part]
        shown = f"{objects[life].family}, mean {number(objects[life].mean)}" if life >= 0 else "-"
        price = format(grids["price"][holder, part], ",.2f")
        parts.append((scenario.parts[part].name, shown, str(network.quantity[kind, part]), price))
    _show_some(parts, left=2)


def _show_some(rows: list[tuple[str, str, str, str]], left: int) -> None:
    terminal.show()
    terminal.show_table(rows[: _MOST_ROWS + 1], left)
    if len(rows) > _MOST_ROWS + 1:
        terminal.show(f"and {len(rows) - _MOST_ROWS - 1:,} more")
