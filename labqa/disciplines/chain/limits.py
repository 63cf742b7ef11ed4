"""Which limits belong to which result."""

from labqa import gum
from labqa.disciplines.chain.definition import ChainDefinition, ClosingLimits
from labqa.errors import InputError, suggestion


def limits_by_result(definition: ChainDefinition, names: tuple[str, ...]) -> dict[str, ClosingLimits]:
    """`names` are those of the equations, in order."""
    for key in ("results", "limits", "units"):
        for name in getattr(definition, key) or ():
            if name not in names:
                cure = suggestion(name, names) or f" The equations give: {', '.join(names)}."
                raise InputError(f"{key}: no equation gives '{name}'.{cure}")
    limits = {name: given for name, given in definition.limits.items() if given != ClosingLimits()}
    if definition.lower_limit is None and definition.upper_limit is None:
        return limits
    claimants = [name for name in _closing_names(definition, names) if name not in limits]
    if not claimants:
        raise InputError("lower_limit and upper_limit are left over: each result has its [limits.NAME]. Keep one set.")
    if len(claimants) > 1:
        raise InputError(
            f"lower_limit and upper_limit could be those of {' or '.join(claimants)}. "
            f"Give them as 'lower' and 'upper' under {' or '.join(f'[limits.{name}]' for name in claimants)}."
        )
    return {claimants[0]: ClosingLimits(lower=definition.lower_limit, upper=definition.upper_limit), **limits}


def _closing_names(definition: ChainDefinition, names: tuple[str, ...]) -> list[str]:
    """The results, and the last equation unless it only feeds another: the limits may have been written for it."""
    analysed = list(dict.fromkeys(definition.results or names[-1:]))
    if names[-1] in analysed:
        return analysed
    equations = gum.Model.from_equations(definition.closing or ()).equations.values()
    return analysed if any(names[-1] in each.names for each in equations) else [*analysed, names[-1]]
