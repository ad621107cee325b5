"""`rotable compare`."""

from rotable.cli import options, terminal


def compare(
    scenario: options.Scenario,
    controllers: options.Controllers = None,
    laws: options.Laws = None,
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
    """Run several controllers on the same random numbers."""
    from rotable.analysis import comparisons

    options.start_log(verbose, log_format)
    with terminal.progress_bar() as progress:
        comparison = comparisons.compare(
            scenario,
            controllers or (),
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
            laws=options.parse_laws(laws),
        )
    terminal.show_result(comparison, json, out)
