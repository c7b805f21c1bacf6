"""The common cycle's sampler against statsmodels, at 11 series by 654 months."""

import time

import numpy as np
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE, SimulationSmoother

from benchmarks.harness import reference, report, seconds
from cycle_core import threads
from cycle_core.observed import observe
from cycle_core.panel import chains, common_cycle, mode
from cycle_core.panel.layout import arrange
from cycle_core.panel.model import Model, State, system, unpack
from cycle_core.panel.settings import CommonCycleSettings
from tests.oracles.panels import default_panel, paper_panel


def _peer(model: Model, state: State, univariate: bool) -> SimulationSmoother:
    """The linear Gaussian model that `state` leaves, in statsmodels."""
    (count, n), form = model.table.shape, system(model, state.theta)
    p, c = unpack(state.theta, count), len(form.root)
    size, shocks = c + 2 * count, [c - 2, c - 1, *range(c + count, c + 2 * count)]
    peer = SimulationSmoother(count, size, len(shocks))
    peer.bind(np.ascontiguousarray(model.table.T))
    peer.filter_univariate = univariate
    transition = np.eye(size)
    transition[:c, :c], transition[c : c + count, c + count :] = form.transition[0], np.eye(count)
    variance = np.exp(p.log_variance)[:, None] * state.relative
    peer["design"] = np.hstack([form.design[0], np.eye(count, 2 * count)])
    peer["transition"], peer["selection"] = transition, np.eye(size)[:, shocks]
    peer["obs_cov"] = np.eye(count)[..., None] * variance[:count]
    arriving = np.vstack([variance[[count, count]], state.slopes])
    peer["state_cov"] = np.eye(len(shocks))[..., None] * arriving[:, [*range(1, n), 0]]
    start = 1e6 * np.eye(size)
    start[:c, :c] = variance[count, 0] * form.root @ form.root.T
    peer.initialize_known(np.zeros(size), start)
    return peer


def _default_panel() -> None:
    panel = default_panel()
    report(
        "posterior mode of the default panel, s",
        *seconds(lambda: common_cycle(panel, draws=0), rounds=1),
    )
    common_cycle(panel, draws=4, burn_in=3)
    fits, walls = [], []
    for count in (1, 2):
        with threads(count):
            start, used = time.perf_counter(), time.process_time()
            fits.append(common_cycle(panel))
            walls.append(time.perf_counter() - start)
            used = time.process_time() - used
    assert fits[0].components.equals(fits[1].components)
    effective = fits[1].tables["convergence"].set_index("parameter")["effective_draws"]
    report(
        "default panel on two threads, s", walls[1], at_most=60, detail=f"{used:.0f} processor s"
    )
    report("two threads against one", walls[0] / walls[1], at_least=1.7)
    report("its largest R-hat", fits[1].tables["convergence"]["r_hat"].max(), at_most=1.05)
    report("effective draws of the indicator a processor second", effective["cycle"] / used)
    report("the same for the slowest quantity", effective.min() / used, detail=effective.idxmin())


def sweep() -> None:
    data = observe(paper_panel(reference("as-of-2010")))
    layout = arrange(data, CommonCycleSettings(preset="paper"))
    model, priors = layout.model, layout.priors
    chain = chains.MetropolisChain(
        model, priors, mode.find(model, priors).state, np.random.default_rng(0)
    )
    chain.burn(slice(0, 100))
    calls = [lambda: chain.advance(1)]
    for univariate in (False, True):
        peer = _peer(model, chain.state, univariate)
        smoother = peer.simulation_smoother(simulation_output=SIMULATION_STATE)
        calls.append(lambda peer=peer, smoother=smoother: (smoother.simulate(), peer.loglike()))
    ours, *theirs = seconds(*calls)
    report(
        "a sweep against statsmodels' draw and likelihood (its faster filter)",
        min(theirs) / ours,
        at_least=10,
        detail=f"{ours * 1e3:.2f} ms against {min(theirs) * 1e3:.1f} ms",
    )


def run() -> None:
    _default_panel()
    sweep()
