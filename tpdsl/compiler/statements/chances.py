"""The terms and the levels of one chance constraint, or the terms of a limit on an sd."""

from tpdsl.compiler.statements.elements import Elements
from tpdsl.compiler.statements.sums import Comparisons
from tpdsl.language import syntax
from tpdsl.support.normal import probability_of


class Chances(Comparisons):
    """The comparison inside `prob`, with each element's level."""

    limits_sd = False

    def __init__(self, elements: Elements, body: syntax.Comparison) -> None:
        event, level = event_and_level(body)
        assert isinstance(event, syntax.Comparison)
        super().__init__(elements, event)
        self.levels = levels_of(elements, level)

    @property
    def lesser_side(self) -> int:
        """The position, 0 or 1, of the side that must be at most the other."""
        return int(self.body.operators == [">="])


class SdLimits(Chances):
    """`sd(e) <= c` is `prob(e - mean(e) <= c)` at the level whose normal quantile is 1."""

    limits_sd = True

    def __init__(self, elements: Elements, body: syntax.Comparison) -> None:
        call, limit = body.operands if body.operators == ["<="] else body.operands[::-1]
        assert isinstance(call, syntax.Call)
        sides = [call.arguments[0], limit]
        Comparisons.__init__(self, elements, syntax.Comparison(body.start, body.end, sides, ["<="]))
        self.levels = [probability_of(1.0)] * elements.index.size


def event_and_level(body: syntax.Comparison) -> tuple[syntax.Expression, syntax.Expression]:
    """Return what is inside `prob`, and what that is compared with."""
    call, level = body.operands if body.operators == [">="] else body.operands[::-1]
    assert isinstance(call, syntax.Call)
    return call.arguments[0], level


def levels_of(elements: Elements, level: syntax.Expression) -> list[float]:
    scope = elements.scope
    steps, evaluate = scope.steps, scope.number(level)
    levels: list[float] = elements.each(evaluate, scope.steps - steps)
    for position, value in enumerate(levels):
        if not 0.5 <= value < 1:
            message = f"the level of {elements.name_at(position)} is {value:.15g}"
            message += ", but must be at least 0.5 and below 1"
            raise scope.refusal(level, "bad-level", message, _hint(value))
    return levels


def _hint(level: float) -> str:
    if level in (1, 100):
        return "nothing normal is certain; use a level such as 0.999"
    if 1 < level < 100:
        return f"for {level:.15g}%, write {level / 100:.15g}"
    if 0 < level < 0.5:
        return (
            f"the level is the chance that it holds: to risk {level:.15g}, write {1 - level:.15g}"
        )
    return "write a probability, such as 0.95"
