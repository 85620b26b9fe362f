"""The options for strengths that `lvcm web` and `lvcm press` share."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

Loss = Annotated[float, Option(help="The scale of negative effects.")]
Gain = Annotated[float, Option(help="The scale of positive effects.")]
SelfLimitation = Annotated[float, Option(help="The scale of self-limitation.")]
Distribution = Annotated[
    str, Option(metavar="LAW", help="Of the sizes: such as 'lognormal(0, 1)', or a file of measured ones.")
]
GainDistribution = Annotated[str | None, Option(metavar="LAW", help="Another law for the positive effects.")]
SelfLimitationDistribution = Annotated[str, Option(metavar="LAW", help="The law of self-limitation.")]
Correlation = Annotated[float, Option(help="Between the two sizes of a link, from -1 to 1.")]
Equilibrium = Annotated[str, Option(metavar="LAW", help="Of the abundances: ones, or any law.")]


def _law(text: str) -> Any:
    return {"file": text} if ("(" not in text and Path(text).suffix) or Path(text).is_file() else text


def strength_values(**options: Any) -> dict[str, Any]:
    """The parameters that these options give."""
    return {
        name: _law(value) if isinstance(value, str) else value for name, value in options.items() if value is not None
    }
