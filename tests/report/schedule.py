"""A small schedule over dates and pairs, with outputs, chance rows and awkward labels."""

import tpdsl

DAYS = [f"2027-01-{day:02}" for day in range(8, 16)]
LINES = ["=1+1", "<script>document.title = 'run'</script>"]
TEXT = """
# </pre><img src=x> is only a comment.
set Days
set Lines
param need[Days] = [4, 6, 9, 12, 8, 0, 7, 10]
param most = 6
random steel ~ normal(mean = 10, sd = 1)
random power[Days] ~ normal(mean = [4, 4, 5, 7, 7, 5, 4, 6], sd = [1, 1, 1, 5, 4, 1, 1, 3])
random demand[Days] ~ normal(mean = need, sd = 0.7)
param rate[Lines] = [1.1, 1]
var make[Lines, Days] integer in 0..most
var buy[Days] real in 0..20
var spare integer in 0..3
constraint met[d in Days]: prob(sum(make[l, d] for l in Lines) + buy[d] >= demand[d]) >= 0.9
output bill[d in Days] = power[d] * sum(make[l, d] for l in Lines)
minimize spare + sum(
    17.5 * buy[d] + (steel + power[d]) * sum(rate[l] * make[l, d] for l in Lines) for d in Days
)
"""


def schedule(**data):
    return tpdsl.loads(TEXT, {"Days": DAYS, "Lines": LINES} | data)
