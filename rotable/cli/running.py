"""`rotable run`."""

from typing import TYPE_CHECKING

from rotable.cli import options, terminal

if TYPE_CHECKING:
    from rotable.analysis.results import Result

_FIGURES = {
    "mission_capability": ("mission capability", ".2%"),
    "fill_rate": ("fill rate", ".2%"),
    "mean_wait": ("mean wait, days", ""),
    "shop_use": ("shop use", ".1%"),
    "spares_owned": ("spares owned", ""),
    "spares_value": ("spares value", ""),
    "shelf_stock": ("shelf stock", ""),
    "failures": ("failures", ""),
    "made": ("made", ""),
    "scrapped": ("scrapped", ""),
    "cost": ("cost", ""),
}


def run(
    scenario: options.Scenario,
    controller: options.Controller = None,
    seed: options.Seed = None,
    replications: options.Replications = 1,
    changes: options.Changes = None,
    engine: options.Engine = options.EngineName.LOCAL,
    shards: options.Shards = None,
    json: options.Json = False,
    verbose: options.Verbose = 0,
    log_format: options.Log = options.LogFormat.TEXT,
) -> None:
    """Simulate a scenario under one controller."""
    from rotable.analysis import running

    options.start_log(verbose, log_format)
    with terminal.progress_bar() as progress:
        result = running.run(
            scenario,
            controller,
            seed=seed,
            replications=replications,
            changes=options.parse_changes(changes),
            engine=engine.value,
            shards=options.parse_shards(shards),
            progress=progress,
        )
    if json:
        terminal.show_json(result.to_dict())
    else:
        show_result(result)


def show_result(result: "Result") -> None:
    runs = f"{result.replications:,} runs, with 95% intervals" if result.replications > 1 else "1 run"
    terminal.show(f"{result.scenario.name} under {result.controller}: {result.sites:,} sites, {runs}\n")
    known = {name: shown for name, shown in _FIGURES.items() if result[name].mean is not None}
    terminal.show_table(
        [(label, terminal.estimate(result[name], form)) for name, (label, form) in known.items()]
    )
    terminal.show(f"\ndigest {result.digest}, simulated in {result.seconds['simulate']:.2f} s")


COMMANDS = (run,)
