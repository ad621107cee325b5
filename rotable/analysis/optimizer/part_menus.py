"""Each part's own menu: the ways to stock it, site by site, that have little regret.

This walks the options of `marginal_analysis` as its pass up does, but keeps a menu where that keeps only the
best. Like sites each take an entry of their own, so they may end up with different levels.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from rotable.analysis.optimizer.chain import Chain
from rotable.analysis.optimizer.hull import Hull, Tangent
from rotable.analysis.optimizer.menus import LOSS, MONEY, REGRET, UPSTREAM, Combiner, Menu
from rotable.analysis.optimizer.plan import Plan
from rotable.array_types import Floats, Ints
from rotable.scenario.network.routes import NOBODY


class PartMenus:
    def __init__(self, hull: Hull, tangent: Tangent) -> None:
        self._chain, self._layers, self._weights = hull.options.chain, hull.options.layers, hull.weights
        self._regrets = tangent.regrets
        # The least regret of any plan in which one site takes an option.
        self._least = hull.options.along_paths(tangent.regrets, self._chain.size.astype(float))
        above = self._chain.supplier
        self._peers = self._chain.size // np.where(above == NOBODY, 1, self._chain.size[above])
        self._states: dict[tuple[int, int], Menu] = {}
        self._upper = 0.0

    def work(self, upper: float, money: float) -> Floats:
        """About how many combinations each part's menu takes."""
        chain, price = self._chain, self._chain.price
        most = money + price * np.tile(chain.kept, chain.shape[0])
        cells = np.flatnonzero((chain.demand > 0) & ~chain.end_node)
        steps = np.zeros(len(price))
        steps[cells] = 1 + 1.5 * np.log2(self._peers[cells])
        linked = cells[chain.supplier[cells] != NOBODY]
        below = np.bincount(chain.supplier[linked], steps[linked], len(steps))
        steps[linked] = 0
        for layer, least in zip(self._layers[:-1], self._least, strict=False):
            open_ = (least <= upper) & (layer.level * price[layer.cell] <= most[layer.cell])
            steps += below * np.bincount(layer.cell[open_], minlength=len(steps))
        return steps.reshape(chain.shape).sum(axis=0)

    def of(self, part: int, upper: float, combiner: Combiner) -> Menu:
        """`upper` is the most regret of an option that other stock holders depend on."""
        self._states, self._upper = {}, upper
        owned = self._chain.kept[part] * self._chain.part_price[part]
        menu, combiner = combiner.nothing(), replace(combiner, money=combiner.money + owned * (1 + 1e-12))
        for cell in np.intersect1d(self._layers[0].cells, self._cells_of(part)).tolist():
            menu = combiner.both(menu, self._of_peers(0, cell, 0, combiner))
        return self._less_owned(menu, part, limited=len(combiner.room) > 0) if owned else menu

    def _less_owned(self, menu: Menu, part: int, limited: bool) -> Menu:
        """With money for new spares only. To leave out an owned one makes sense only if room is `limited`."""
        price, figures = self._chain.part_price[part], menu.figures.copy()
        new = np.round(figures[:, MONEY] / price) - self._chain.kept[part]
        figures[:, MONEY] = price * np.maximum(new, 0)
        fewest = -np.inf if limited else new[new <= 0].max(initial=-np.inf)
        return replace(menu, figures=figures).only(np.flatnonzero(new >= fewest))

    def _cells_of(self, part: int) -> Ints:
        return np.arange(part, len(self._chain.own), self._chain.shape[1])

    def _of_peers(self, depth: int, cell: int, cause: int, combiner: Combiner) -> Menu:
        """For all the sites of a cell that share a supplier, given the outcome there."""
        layer = self._layers[depth]
        state = int(layer.offset[np.searchsorted(layer.cells, cell)]) + cause
        if (depth, state) not in self._states:
            one = self._of_site(depth, cell, state, combiner)
            self._states[depth, state] = combiner.repeated(one, int(self._peers[cell]))
        return self._states[depth, state]

    def _of_site(self, depth: int, cell: int, state: int, combiner: Combiner) -> Menu:
        """For one site and all below it."""
        chain, layer = self._chain, self._layers[depth]
        options = layer.first[state] + np.arange(layer.count[state])
        affordable = layer.level[options] * chain.price[cell] <= combiner.money
        most = np.where(layer.outcome[options] > 0, self._upper, combiner.regret)
        options = options[affordable & (self._least[depth][options] <= most)]
        cells = self._cells_of(cell % chain.shape[1])
        below = cells[chain.supplier[cells] == cell]
        own = self._own(depth, cell, options, below[chain.end_node[below]], combiner)
        customers = below[~chain.end_node[below]].tolist()
        if not (customers and len(options)):
            return own
        menus = []
        for entry, outcome in enumerate(layer.outcome[options].tolist()):
            menu = own.only(np.array([entry]))
            for customer in customers:
                menu = combiner.both(menu, self._of_peers(depth + 1, customer, outcome, combiner))
            menus.append(menu)
        return combiner.either(menus)

    def _own(self, depth: int, cell: int, options: Ints, users: Ints, combiner: Combiner) -> Menu:
        """For one site and the end nodes that it serves."""
        chain, layer, columns = self._chain, self._layers[depth], combiner.columns
        levels, size, parts = layer.level[options], chain.size[cell], chain.shape[1]
        figures = np.zeros((len(options), columns.count))
        figures[:, MONEY] = levels * chain.price[cell]
        figures[:, REGRET] = self._regrets[depth][options] / size
        figures[:, UPSTREAM] = levels * (len(self._layers) - 1 - depth)
        if column := columns.of_class[cell // parts]:
            figures[:, column] = levels * chain.values["volume"][cell]
        users = users[chain.values["needed"][users] > 0]
        uses = np.searchsorted(layer.user, users)
        loss = layer.loss[uses - layer.option[uses] + options[:, None]] / size
        figures[:, columns.of_class[users // parts]] = loss
        figures[:, LOSS] = loss @ self._weights[users // parts]
        return Menu(figures, lambda entry: (cell, int(levels[entry])))


def placed(chain: Chain, levels: Iterable[tuple[int, int]], finer: Chain, stock: Ints) -> Plan:
    """The plan with the `levels` of a menu's entry, and for other parts the `stock` of `finer`'s cells."""
    classes, parts = chain.classes, chain.shape[1]
    held: dict[int, Ints] = defaultdict(lambda: np.zeros(len(classes.holders), np.int64))  # by part
    latest = {NOBODY: NOBODY}  # the site of each cell whose customers are being given their levels
    waiting: dict[tuple[int, int], Iterator[int]] = {}
    peers: dict[tuple[int, int], Ints] = {}
    for cell, level in levels:
        key, (row, part) = (cell, latest[chain.supplier[cell]]), divmod(cell, parts)
        if key not in peers:
            served = classes.holder_supplier[chain.network.routes.of_part[part]] == key[1]
            peers[key] = np.flatnonzero((classes.of_holder == row) & (served | (key[1] == NOBODY)))
            waiting[key] = iter(peers[key].tolist())
        latest[cell] = next(waiting[key])
        held[part][latest[cell]] = level
    if not held:
        return Plan.of(finer, stock)

    # Of peers that serve only end nodes the first get the most, so that the plan has few kinds of site.
    supplying = set(chain.supplier[~chain.end_node].tolist())
    for (cell, _), sites in peers.items():
        if cell not in supplying:
            held[cell % parts][sites] = np.sort(held[cell % parts][sites])[::-1]

    return Plan.amended(finer, stock, list(held), np.column_stack(list(held.values())))
