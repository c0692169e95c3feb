"""A Pyomo model as an LP or MPS file, in the words that most solvers know."""

from __future__ import annotations

import logging
import re
import tempfile
import unicodedata
from pathlib import Path
from typing import Any

from pyomo.common.log import LoggingIntercept
from pyomo.core import Objective

from tpdsl.support.files import explaining_write_failure, write_atomically
from tpdsl.support.text import printable

log = logging.getLogger("tpdsl")

# How each format shows them. No name holds a square bracket.
QUADRATIC_PARTS = (
    (r"^s\.t\.$.*\[|^QCMATRIX", "the quadratic rows of a chance constraint"),
    (r"\[|^QUADOBJ|^QMATRIX", "a quadratic objective"),
)
NOT_LINEAR = (
    "Solve it with SCIP or Gurobi: CBC may read it as another model and call a wrong value "
    "optimal, and GLPK cannot read it"
)
# CBC drops all names if one is over 100 long, and a row's gets a prefix, a number and a suffix.
LONGEST_NAME = 80
# Words that a format takes for keywords, and names that LP would read as an exponent or as inf.
RESERVED = re.compile(
    r"(?i)(min|max)(imi[sz]e|imum)?|st|subject|such|bounds?|free|gen(erals?)?|int(egers?)?|end"
    r"|bin(ary|aries)?|semis?|sos|e\d.*|(inf|nan).*|one_var_constant|rhs|name|rows|columns|ranges"
    r"|obj(sense?|name)|endata|[qc]section|qc?matrix|quadobj|sets|indicators|gencons"
    r"|delayedrows|modelcuts|usercuts|lazycons|scenario|pwl(obj|nam|con)"
)
NEGATED = "* The model maximizes. MPS has no common way to say so: this minimizes the negative.\n"
# Pyomo's MPS in the words that every solver knows.
MPS_REWRITES = {
    r"^NAME .*": r"\g<0> FREE",  # else CBC reads short names by their columns
    r"^ LI (BOUND \S+) -10E20$": r" MI \1",
    r"^ UI (BOUND \S+) 10E20$": r" PL \1",
    r"^ LI ": " LO ",
    r"^ UI ": " UP ",
}


def write_model(model: Any, path: Path, file_format: str) -> None:
    """For MPS, a model that maximises is changed into one that minimises."""
    with explaining_write_failure(path), _scratch_folder(path) as folder:
        text = _mps(model, folder) if file_format == "mps" else _lp(model, folder)
    write_atomically(path, text.encode("ascii"))
    for sign, what in QUADRATIC_PARTS:
        if re.search(sign, text, re.MULTILINE | re.DOTALL):
            log.warning("%s has %s. %s", printable(str(path)), what, NOT_LINEAR)
            break


def _scratch_folder(path: Path) -> tempfile.TemporaryDirectory[str]:
    """Return a folder for Pyomo to write in. It is beside `path` if there is no temporary one."""
    try:
        return tempfile.TemporaryDirectory()
    except OSError:
        return tempfile.TemporaryDirectory(prefix=".tpdsl-", dir=path.parent)


def _lp(model: Any, folder: str) -> str:
    """SCIP reads a square only without spaces."""
    return _written(model, folder, "lp").replace(" ^ 2", "^2")


def _mps(model: Any, folder: str) -> str:
    (objective,) = model.component_data_objects(Objective)
    heading = ""
    if not objective.is_minimizing():  # CBC ignores OBJSENSE, and GLPK refuses it
        heading, objective.expr, objective.sense = NEGATED, -objective.expr, "minimize"
    text = _written(model, folder, "mps", skip_objective_sense=True)
    for pattern, replacement in MPS_REWRITES.items():
        text = re.sub(pattern, replacement, text, flags=re.MULTILINE)
    return heading + text


def _written(model: Any, folder: str, file_format: str, **options: bool) -> str:
    with LoggingIntercept(module="pyomo"):
        path, io_options = Path(folder, f"model.{file_format}"), {"labeler": _Names(), **options}
        model.write(str(path), file_format, io_options=io_options, int_marker=file_format == "mps")
        return path.read_text("ascii")


class _Names:
    """`take(3)` for take[3]. Only letters and digits of a label are kept, and names stay unique."""

    def __init__(self) -> None:
        self._given: dict[int, str] = {}
        self._uses: dict[str, int] = {}

    def __call__(self, component: Any) -> str:
        if id(component) not in self._given:
            self._given[id(component)] = self._unique(_spelling(component))
        return self._given[id(component)]

    def _unique(self, name: str) -> str:
        self._uses[name] = count = self._uses.get(name, 0) + 1
        return name if count == 1 else f"{name}.{count}"


def _spelling(component: Any) -> str:
    name, index = _plain(component.parent_component().local_name), component.index()
    if index is not None:
        parts = index if isinstance(index, tuple) else (index,)
        name += "(" + ",".join(_plain(str(part)) for part in parts) + ")"
    return ("_" if RESERVED.fullmatch(name) else "") + name[:LONGEST_NAME]


def _plain(text: str) -> str:
    """Accents go, other scripts become their code points, and punctuation an underscore."""
    letters = (c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return "".join(
        (c if c.isascii() else f"u{ord(c):04x}") if c.isalnum() else "_" for c in letters
    )
