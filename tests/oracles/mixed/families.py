"""Seven kinds of mixed-integer model. Each adds its columns and linear rows to a Builder."""

import math

from tests.oracles.mixed.model import BINARY, INTEGER, REAL


def facility(b):
    """Depots with fixed charges and whole trucks serve the demands of towns."""
    depots, towns = b.count(3, 7), b.count(3, 8)
    needs = [b.decimal(1, 6) for _ in range(towns)]
    homes = [b.whole(0, depots - 2) for _ in range(towns)]
    shipments = [
        [
            b.column("ship", REAL, need * (home == depot), b.decimal(1, 9), 0, need)
            for need, home in zip(needs, homes, strict=True)
        ]
        for depot in range(depots)
    ]
    for town, need in enumerate(needs):
        b.row({sent[town]: 1 for sent in shipments}, b.pick("==", "==", ">="), need)
    for sent in shipments:
        load, truckload = b.planted(dict.fromkeys(sent, 1)), b.decimal(2, 5)
        is_open = b.column("open", BINARY, int(load > 0), b.decimal(5, 30))
        trucks = b.column("trucks", INTEGER, math.ceil(load / truckload), b.decimal(1, 6), 0, 25)
        b.row(dict.fromkeys(sent, 1) | {trucks: -truckload}, "<=", 0)
        for j in sent if b.happens(0.5) else [trucks]:
            b.link(j, is_open)


def portfolio(b):
    """A few names are held in weights or whole lots, with fees, funds and perhaps short sales."""
    count, short = b.count(8, 34), b.pick(0, 0, -2)
    least, share_in_lots = b.pick(0, 0.5), b.pick(0, 0.3, 0.9)
    chosen, prices, names = b.some(range(count), b.count(3, 7)), {}, {}
    for name in range(count):
        price = b.decimal(0.1, 0.5) if b.happens(share_in_lots) else 1
        worths = b.decimal(1, 3) * (name in chosen), short, 5, 0 if short else least
        planted, lower, upper, floor = (w if price == 1 else round(w / price) for w in worths)
        cost = round(-b.decimal(0.5, 3) * price, 4)
        hold = b.column("hold", REAL if price == 1 else INTEGER, planted, cost, lower, upper)
        held = b.column("held", BINARY, int(name in chosen), b.pick(0, 0.2))
        b.link(hold, held, floor)
        prices[hold], names[held] = price, 1
    for _ in range(b.whole(1, 3)):
        cost, bounds = -b.decimal(0.3, 0.6), b.pick((0, math.inf), (-3, 5), (-math.inf, math.inf))
        prices[b.column("fund", REAL, 1, cost, *bounds)] = 1
    b.row(prices, "==")
    b.row(names, b.pick("<=", "<=", "=="), len(chosen))


def projects(b):
    """Projects, some with a scale, are chosen under precedences and budgets that loans stretch."""
    take = [
        b.column("take", BINARY, b.whole(0, 1), -b.decimal(2, 20)) for _ in range(b.count(12, 45))
    ]
    for j in b.some(take, b.count(2, 12)):
        kind, planted = b.pick(INTEGER, INTEGER, REAL), b.columns[j].planted
        b.link(b.column("scale", kind, planted, -b.decimal(1, 6), 0, b.pick(3, 8, 50)), j)
        needed = b.pick(*take)
        if needed != j and planted <= b.columns[needed].planted:
            b.row({j: 1, needed: -1}, "<=", 0)
    spending = range(len(b.columns))
    for _ in range(b.whole(1, 3)):
        prices = {j: b.decimal(1, 9) for j in spending}
        loan = b.column("loan", REAL, 0, b.decimal(1, 4), b.pick(0, -5), 10)
        b.row(prices | {loan: -1}, "<=", unit=b.money)
    if b.happens(0.4):
        b.row(dict.fromkeys(b.some(take, b.scaled(10)), 1), "==")


def assignment(b):
    """Jobs go to workers within their hours and overtime, and perhaps just one to each."""
    unscaled, is_square = b.whole(4, 8), b.happens(0.5)
    workers = b.scaled(unscaled)
    jobs = workers if is_square else b.count(4, 66 // unscaled)
    does = [
        [b.column("do", BINARY, int(job % workers == w), b.decimal(2, 20)) for job in range(jobs)]
        for w in range(workers)
    ]
    for job in range(jobs):
        b.row({worker[job]: 1 for worker in does}, "==", 1)
    b.budgets(range(len(b.columns)), b.whole(0, 2))
    for worker in does:
        if is_square:
            b.row(dict.fromkeys(worker, 1), "==", 1)
        hours = {j: b.decimal(1, 9) for j in worker}
        overtime = b.column("over", b.pick(REAL, INTEGER), 0, b.decimal(0.5, 4), b.pick(0, -2), 6)
        b.row(hours | {overtime: -1}, "<=")


def path(b):
    """A route crosses a grid with some two-way streets, under budgets, and may buy speed-ups."""
    width, height, two_way = b.count(3, 6), b.count(3, 5), b.pick(0, 0.3)
    arcs, last = b.model.arcs, width * height - 1
    b.model.last_node = last

    def add_arc(tail, head, is_planted):
        j = b.column("use", BINARY, int(is_planted), b.decimal(3, 20))
        b.columns[j].name, arcs[j] = f"use[{tail}, {head}]", (tail, head)

    for tail in range(last):
        is_at_edge = tail % width == width - 1
        for head in [tail + 1] * (not is_at_edge) + [tail + width] * (tail + width <= last):
            is_two_way = b.happens(two_way)
            add_arc(tail, head, head < width or is_at_edge)
            if is_two_way:
                add_arc(head, tail, False)
    b.budgets(list(arcs), b.whole(0, 2))
    boosts = {}
    for j in b.some(arcs, b.count(3, 12)):
        kind = b.pick(REAL, INTEGER)
        boosts[b.column("boost", kind, b.columns[j].planted, -b.decimal(0.3, 1.5), 0, 4)] = j
    for boost, j in boosts.items():
        b.link(boost, j)
    b.row({j: b.decimal(1, 3) for j in boosts}, "<=", b.planted(dict.fromkeys(boosts, 3)) + 4)


def lot_sizing(b):
    """One or two products are made in amounts or whole batches, with set-ups, stock and backlog."""
    periods = b.count(5, 10)
    products = [_product(b, periods) for _ in range(b.whole(1, 2))]
    if len(products) == 2:
        for first, second in zip(*products, strict=True):
            b.row(first | second, "<=", max(b.planted(first | second), b.whole(10, 18)))


def _product(b, periods):
    """Adds one product, and returns the terms of the amount that is made in each period."""
    batch, backlog = b.pick(1, 1, 2.5), b.pick(0, 0, -3)
    kind, carried, made = REAL if batch == 1 else INTEGER, {}, []
    for _ in range(periods):
        need, level = b.decimal(1, 5), b.planted(carried)
        batches = max(0, math.ceil((need - level) / batch))
        make = b.column("make", kind, batches, b.decimal(1, 4) * batch, 0, int(15 / batch))
        b.link(make, b.column("setup", BINARY, int(batches > 0), b.decimal(3, 15)))
        left = round(level + batches * batch - need, 2)
        stock = b.column("stock", REAL, left, b.decimal(0.2, 1), backlog, b.pick(20, math.inf))
        b.row(carried | {make: batch, stock: -1}, "==", need)
        carried = {stock: 1}
        made.append({make: batch})
    b.row(carried, ">=", 0)
    return made


def general(b):
    """Variables of all kinds, with signed costs and bounds, meet sparse rows and equations."""
    for _ in range(b.count(15, 55)):
        kind, lower = b.pick(BINARY, BINARY, INTEGER, REAL), b.pick(0, 0, -3, -10, 2)
        lower, upper = (0, 1) if kind == BINARY else (lower, lower + b.pick(4, 12, 60))
        planted = b.whole(lower, min(upper, lower + 12))
        b.column("x", kind, planted, b.decimal(0.5, 9) * b.pick(1, -1), lower, upper)
    columns = range(len(b.columns))
    amounts = [j for j, c in enumerate(b.columns) if c.kind != BINARY and c.lower <= 0 < c.upper]
    for j in b.some(amounts, b.count(0, 8)):
        b.link(j, b.column("on", BINARY, 1, b.decimal(2, 20)))
    for _ in range(b.count(3, 12)):
        terms = {j: b.whole(1, 5) * b.pick(1, 1, -1) for j in b.some(columns, b.whole(3, 8))}
        b.row(terms, b.pick("<=", ">=", "=="), unit=b.pick(1, b.money))
    b.budgets(columns, b.whole(1, 2))


FAMILIES = (facility, portfolio, projects, assignment, path, lot_sizing, general)
