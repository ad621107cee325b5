"""Says so when the default law, which nobody chose, buys far more parts than the fleet has installed."""

from dataclasses import replace

from rotable.agents.job import Job
from rotable.coordinator.engines import Engine
from rotable.coordinator.run_setup import RunSetup, set_up_run
from rotable.errors import RotableError
from rotable.scenario.notes.wording import at
from rotable.scenario.parsing.problems import shown

_FAR_MORE = 2  # spares bought for each installed part
_FEW_PARTS = 10  # so many spares alarm nobody, however small the fleet
_TRIAL_DAYS = 3650  # `full` buys most in its first few lead times
_TRIAL_WORK = 30_000_000  # shelves and installed parts times steps: about a second at worst


def unchosen_law(setup: RunSetup) -> list[str]:
    """Only a run shows what the law buys. A short trial lets `check` say it too, and `run` say it first."""
    scenario, network = setup.job.scenario, setup.network
    step = max(scenario.step, min(1.0, scenario.horizon))
    days = max(step, min(scenario.horizon, _TRIAL_DAYS))
    if int(network.sites.kind_size @ network.ports.sum(axis=1)) * days / step > _TRIAL_WORK:
        stocked = network.values.during(0)["stock"].any()
        effect = "It takes `stock` only as a start, and can buy far more than is installed" * bool(stocked)
    else:
        short = replace(scenario, horizon=days, warmup=0.0, step=step)
        effect = _bought(Job(short, setup.job.law, laws=setup.job.laws))
    if not effect:
        return []
    cure = (
        "Write `controller: fixed` to hold the `stock` that you give, or `controller: full` to keep this law"
    )
    return [at(scenario.place, f"no controller is named, so {setup.job.law} runs. {effect}. {cure}")]


def _bought(trial: Job) -> str:
    try:
        outcome = Engine().run(set_up_run(trial), None)
    except RotableError as error:
        return f"A trial run under it stopped: {error}"
    network, parts = outcome.setup.network, outcome.parts()
    bought, installed = parts["made"] - parts["scrapped"], network.sites.kind_size @ network.quantity
    excess = bought * (installed > 0) * (bought > _FEW_PARTS) - _FAR_MORE * installed
    if excess[worst := int(excess.argmax())] <= 0:
        return ""
    return (
        f"In a trial of {trial.scenario.horizon:,g} days it bought {bought[worst]:,.0f} spares of "
        f"{shown(parts['part'][worst])}, for {installed[worst]:,} installed"
    )
