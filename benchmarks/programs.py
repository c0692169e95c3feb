"""Seeded mixed-integer models in the style of MIPLIB, written as compressed MPS files.

Each is sized so that SCIP takes some seconds to solve it with uncertain costs.
"""

import gzip
import itertools
from pathlib import Path

import numpy as np
from highspy import Highs
from numpy.random import Generator


def network(model: Highs, rng: Generator, nodes: int = 14) -> None:
    """One source supplies all other nodes, over arcs that each have a fixed charge."""
    places, needs = rng.uniform(0, 100, (nodes, 2)), rng.integers(5, 30, nodes).tolist()
    arcs = {(tail, tail + 1) for tail in range(nodes - 1)}
    for head in range(1, nodes):
        nearest = np.argsort(np.linalg.norm(places - places[head], axis=1))[1:5]
        arcs |= {(int(tail), head) for tail in nearest}
    flows = {}
    for tail, head in sorted(arcs):
        length = np.linalg.norm(places[tail] - places[head])
        flows[tail, head] = model.addVariable(obj=round(1 + length / 10, 1))
        is_built = model.addBinary(obj=round(length * rng.uniform(4, 12)))
        model.addConstr(flows[tail, head] <= sum(needs[1:]) * is_built)
    for node in range(1, nodes):
        arriving = sum(flow for (_, head), flow in flows.items() if head == node)
        leaving = sum(flow for (tail, _), flow in flows.items() if tail == node)
        model.addConstr(arriving - leaving == needs[node])


def facilities(model: Highs, rng: Generator, sites: int = 8, towns: int = 16) -> None:
    """Sites with fixed charges and capacities serve shares of the demand of each town."""
    needs, places = rng.integers(5, 36, towns), rng.random((towns, 2))
    capacities = (rng.uniform(1.5, 4.5, sites) * needs.sum() / sites).round()
    shares = []
    for capacity in capacities.tolist():
        is_open = model.addBinary(obj=round(rng.uniform(0, 90) + 30 * capacity**0.5))
        costs = 10 * needs * np.linalg.norm(places - rng.random(2), axis=1)
        served = [model.addVariable(ub=1, obj=round(cost, 1)) for cost in costs]
        load = sum(need * share for need, share in zip(needs.tolist(), served, strict=True))
        model.addConstr(load <= capacity * is_open)
        for share in served:
            model.addConstr(share <= is_open)
        shares.append(served)
    for town in zip(*shares, strict=True):
        model.addConstr(sum(town) == 1)


def lots(model: Highs, rng: Generator, products: int = 4, periods: int = 7) -> None:
    """Products with set-up costs and stocks share one machine's hours in each period."""
    capacity, hours = 115 * products, [0] * periods
    for _ in range(products):
        set_up_cost, holding, stock = rng.integers(200, 900), rng.integers(1, 4), 0
        for period, need in enumerate(rng.integers(40, 101, periods).tolist()):
            made, is_set_up = model.addVariable(), model.addBinary(obj=set_up_cost)
            left = model.addVariable(obj=holding)
            model.addConstr(made + stock - left == need)
            model.addConstr(made <= capacity * is_set_up)
            hours[period], stock = hours[period] + made + 15 * is_set_up, left
    for used in hours:
        model.addConstr(used <= capacity)


def partition(model: Highs, rng: Generator, flights: int = 14, pairings: int = 70) -> None:
    """Every flight is in exactly one chosen pairing, or else is flown alone at a high price."""
    groups = [[flight] for flight in range(flights)]
    groups += [rng.choice(flights, rng.integers(3, 7), replace=False) for _ in range(pairings)]
    chosen = [model.addBinary(obj=round(300 + len(g) * rng.uniform(80, 160))) for g in groups]
    for flight in range(flights):
        model.addConstr(sum(x for x, g in zip(chosen, groups, strict=True) if flight in g) == 1)


def commitment(model: Highs, rng: Generator, units: int = 8, hours: int = 12) -> None:
    """Power stations with start-up costs, least outputs and least running times meet a load."""
    sizes = rng.integers(50, 300, units).tolist()
    outputs, spinning = [0] * hours, [0] * hours
    for size in sizes:
        fuel, idling, starting = rng.uniform((15, 2 * size, 4 * size), (30, 5 * size, 12 * size))
        was_on, starts = 0, []
        for hour in range(hours):
            output = model.addVariable(ub=size, obj=round(fuel, 1))
            is_on = model.addBinary(obj=round(idling))
            starts.append(model.addBinary(obj=round(starting)))
            model.addConstr(output <= size * is_on)
            model.addConstr(output >= 0.4 * size * is_on)
            model.addConstr(starts[-1] >= is_on - was_on)
            model.addConstr(sum(starts[-3:]) <= is_on)
            outputs[hour], spinning[hour] = outputs[hour] + output, spinning[hour] + size * is_on
            was_on = is_on
    for hour in range(hours):
        load = round(sum(sizes) * (0.55 - 0.25 * np.cos(2 * np.pi * hour / hours)))
        model.addConstr(outputs[hour] == load)
        model.addConstr(spinning[hour] >= 1.1 * load)


def machines(model: Highs, rng: Generator, count: int = 5, jobs: int = 22) -> None:
    """Each job goes to one machine, within that machine's hours: a generalised assignment."""
    costs, hours = rng.integers(10, 51, (count, jobs)), rng.integers(5, 26, (count, jobs))
    pairs = itertools.product(range(count), range(jobs))
    does = {pair: model.addBinary(obj=costs[pair]) for pair in pairs}
    for job in range(jobs):
        model.addConstr(sum(does[machine, job] for machine in range(count)) == 1)
    for machine, needs in enumerate(hours.tolist()):
        used = sum(need * does[machine, job] for job, need in enumerate(needs))
        model.addConstr(used <= int(0.8 * sum(needs) / count))


def write_all(folder: Path) -> list[Path]:
    """Writes each model to a file that is named after it, and returns the files."""
    paths = []
    for seed, build in enumerate((network, facilities, lots, partition, commitment, machines)):
        model, plain = Highs(), folder / f"{build.__name__}.mps"
        model.silent()
        build(model, np.random.default_rng(seed))
        model.writeModel(str(plain))
        paths.append(plain.with_suffix(".mps.gz"))
        paths[-1].write_bytes(gzip.compress(plain.read_bytes()))
    return paths
