"""The Evaluation that users hold: their own plan's worth, and the rules that it breaks."""

from typing import Any

from tpdsl.answer.records import Judgement
from tpdsl.report.document import judgement_document
from tpdsl.report.evaluation import summary_of
from tpdsl.report.terminal import as_text


class Evaluation(Judgement):
    """`probability` and `samples` are there when a target or a probability was given."""

    def to_dict(self) -> dict[str, Any]:
        """Return its JSON, as Python values."""
        return judgement_document(self)

    def __str__(self) -> str:
        return as_text(summary_of(self))

    def _repr_html_(self) -> str:
        from tpdsl.report.html import as_html

        return as_html(summary_of(self))
