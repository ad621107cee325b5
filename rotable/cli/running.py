"""`rotable run`."""

from typing import TYPE_CHECKING

from rotable.cli import options, terminal

if TYPE_CHECKING:
    from rotable.analysis.results import Result


def run(
    scenario: options.Scenario,
    controller: options.Controller = None,
    seed: options.Seed = None,
    replications: options.Replications = 1,
    changes: options.Changes = None,
    watch: options.Watch = None,
    engine: options.Engine = options.EngineName.LOCAL,
    shards: options.Shards = None,
    address: options.Address = None,
    out: options.Out = None,
    force: options.Force = False,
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
            watch=watch or (),
            engine=engine.value,
            shards=options.parse_shards(shards),
            address=address,
            out=out,
            force=force,
            progress=progress,
        )
    if json:
        terminal.show_json(result.to_dict())
    else:
        show_result(result)
        terminal.show_folder(out)


def show_result(result: "Result") -> None:
    recovered = f"; recoveries: {result.recoveries}" if result.recoveries else ""
    terminal.show(result)
    terminal.show(f"\ndigest {result.digest}, simulated in {result.seconds['simulate']:.2f} s{recovered}")


COMMANDS = (run,)
