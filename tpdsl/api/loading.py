"""A model's text and data to a Model that can be asked questions."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from tpdsl.api.model import Model
from tpdsl.compiler.recipe import TextRecipe, without_collection
from tpdsl.data.options import Context, ReadingOptions
from tpdsl.language.analysis import analyse
from tpdsl.language.reading import read_model
from tpdsl.language.source import Source
from tpdsl.support.errors import bad_option
from tpdsl.support.limits import Limits

FilePath = str | os.PathLike[str]


def load(
    path: FilePath,
    data: Mapping[str, object] | FilePath | None = None,
    *,
    limits: Limits | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> Model:
    """Read a .tpm file and its data. Raises InputError with every independent fault.

    `data` gives sets, params and tables by name, and replaces what the model says of them: as
    Python values, NumPy arrays, pandas objects or paths. It may also be the path of a JSON file.
    `decimal` ("." or ","), `encoding` and `date_order` ("dmy", "mdy" or "ymd") settle data files
    that are ambiguous.
    """
    _refuse_pyomo(path)
    context = Context(ReadingOptions(None, decimal, encoding, date_order), limits or Limits())
    return _model(read_model(path, context.limits), Path(path).parent, data, context)


def loads(
    text: str,
    data: Mapping[str, object] | FilePath | None = None,
    *,
    folder: FilePath | None = None,
    limits: Limits | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    date_order: str | None = None,
) -> Model:
    """As `load`, for a model's text. Its files are found from `folder`, or the current one."""
    _refuse_pyomo(text)
    context = Context(ReadingOptions(None, decimal, encoding, date_order), limits or Limits())
    return _model(Source(text), Path(folder or ""), data, context)


def from_pyomo(
    model: Any,
    variables: Any,
    *,
    mean: Any = None,
    sd: Any = None,
    cov: Any = None,
    corr: Any = None,
    samples: Any = None,
    repair: bool = False,
    shrink: bool = False,
    limits: Limits | None = None,
) -> Model:
    """A linear Pyomo model, in which the objective's coefficients of `variables` are uncertain.

    Those coefficients are the means, unless `mean` is given. Give `sd`, `sd` and `corr`, `cov`, or
    `samples`, in the order of `variables` or by their labels. The Pyomo model stays as it was.
    """
    from tpdsl.pyomo_io.importing import pyomo_recipe

    figures = {"mean": mean, "sd": sd, "cov": cov, "corr": corr, "samples": samples}
    given = {role: value for role, value in figures.items() if value is not None}
    switches = ["repair"] * bool(repair) + ["shrink"] * bool(shrink)
    return Model(
        *pyomo_recipe(model, variables, given, switches, limits or Limits()).compiled(None)
    )


def _refuse_pyomo(given: object) -> None:
    if hasattr(given, "component_data_objects"):
        hint = "use tpdsl.from_pyomo(model, variables, sd=…)"
        raise bad_option("this is a Pyomo model, not a .tpm file or its text", hint)


@without_collection()
def _model(source: Source, folder: Path, data: object, context: Context) -> Model:
    return Model(*TextRecipe(analyse(source, context.limits), folder, context).compiled(data))
