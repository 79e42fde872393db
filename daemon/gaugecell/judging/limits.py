"""Limits, as drawings write them."""

from collections.abc import Mapping
from dataclasses import dataclass

from gaugecell.errors import InputError, suggest
from gaugecell_evaluators import EvaluationError, Value
from gaugecell_evaluators.dimensions import Dimension, parse_dimension


@dataclass(frozen=True)
class Limit:
    lower: float | None
    upper: float | None
    #: On form or location, which too little data flatters.
    on_form: bool = False
    uncertainty: float | None = None
    #: Within this of a limit, on either side, a value proves nothing.
    guard_band: float = 0.0


def parse_limit(
    name: str, spec: str | float, values: Mapping[str, Value], unit: str = "mm"
) -> Limit:
    """Read the limit on `name`, one of a kind's `values`, with lengths given in `unit`."""
    if name not in values:
        raise InputError(f"there is no value {name!r} to limit; {suggest(name, values)}")
    value = values[name]
    dimension = _read(f"the limit on {name}", spec, value, unit)
    lower, upper = dimension.lower, dimension.upper
    if dimension.exact:
        if not value.zero_bounded:
            raise InputError(
                f"a bare number is an upper limit, and only for a value that is best at zero; "
                f'give {name} a tolerance, such as "{spec} ±0.01" or "<= {spec}"'
            )
        lower = None
    # A count can be 0, but no measured zone is.
    unreachable = upper is not None and (upper < 0 or (upper == 0 and value.quantity != "number"))
    if value.zero_bounded and unreachable:
        raise InputError(f"no part can meet an upper limit of {upper:g} on {name}")
    return Limit(lower, upper, on_form=value.zero_bounded)


def parse_uncertainty(name: str, spec: str | float, value: Value, unit: str = "mm") -> float:
    what = f"the uncertainty of {name}"
    dimension = _read(what, spec, value, unit)
    if not dimension.exact or dimension.upper is None or dimension.upper < 0:
        raise InputError(f'{what} is one number, 0 or more, such as 0.0004 or "0.4 µm"')
    return dimension.upper


def _read(what: str, spec: str | float, value: Value, unit: str) -> Dimension:
    try:
        dimension = parse_dimension(spec)
        if dimension.unit is None:
            return dimension
        if value.quantity == "number":
            raise InputError(f"{what} is a plain number, so it takes no unit")
        return dimension.to("deg" if value.quantity == "angle" else unit)
    except EvaluationError as error:
        raise InputError(f"{what}: {error}") from None
