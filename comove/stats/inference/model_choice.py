"""Which model a table gets."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from comove.base.errors import nearest_name
from comove.base.formatting import listed, p_equals
from comove.stats.cointegration.johansen import resolved_case
from comove.stats.equations.identification import identified_equations, most_relations
from comove.stats.equations.parsing import Equation
from comove.stats.inference.finding import Finding
from comove.stats.inference.theory import theory_space
from comove.stats.inference.theory_gap import theory_gap, with_own_trend
from comove.stats.kernels.regression import choose_lags
from comove.stats.model.description import MORE_LAGS, describe_model, model_caveats
from comove.stats.model.drivers.control_checks import control_caveats, require_new_information
from comove.stats.model.drivers.exogeneity import exogeneity_caveats
from comove.stats.model.dynamics import half_lives
from comove.stats.model.estimate import Estimate, ImposedForm, ModelForm
from comove.stats.model.forecasts.bounds import bands_below_zero, broken_limits, require_valid
from comove.stats.model.named_form import NamedForm
from comove.stats.model.results import AssumedBy, Model
from comove.stats.model.speed import why_no_upper_end
from comove.stats.model.theory_fit import lead_of_theory
from comove.stats.side_tests import THE_MODEL, SideTests, unless_infeasible
from comove.stats.specification import Specification
from comove.stats.table import Table
from comove.stats.types import MAX_HORIZON, Array, JohansenCase, Lags
from comove.stats.unit_root.order import OrderEvidence
from comove.stats.verdict.decision import weigh_orders
from comove.stats.verdict.volatility import measure_volatility

OPTIONS_OF_THE_MODEL = ("exogenous", "controls", "asymmetric", "horizon", "scenarios")


def require_model_options(table: Table, specification: Specification) -> None:
    """Refuse options that contradict the table or each other."""
    rank, horizon, drivers = specification.rank, specification.horizon, specification.exogenous
    for name in drivers:
        if name not in table.names:
            raise ValueError(f"exogenous: '{name}' is not a variable. {nearest_name(name, table.names)}")
    if len(drivers) == len(table.names):
        raise ValueError("exogenous names every variable, and at least one must be left to adjust.")
    if specification.asymmetric and not drivers:
        raise ValueError("asymmetric is about the pass-through of a driver, so name one in exogenous.")
    highest = max(1, most_relations(table.names, drivers))
    if rank != "auto" and rank not in range(1, highest + 1):
        raise ValueError(f"rank must be 'auto' or from 1 to {highest}, not {rank!r}")
    if horizon is not None and not (isinstance(horizon, int | np.integer) and 1 <= horizon <= MAX_HORIZON):
        raise ValueError(f"horizon must be a whole number from 1 to {MAX_HORIZON}, not {horizon!r}")
    if long_run := specification.long_run:
        if specification.vector is not None or specification.coefficients or specification.impose:
            raise ValueError("long_run states the theory and imposes it, so leave out vector, coefficients and impose.")
        if not isinstance(long_run, Mapping):
            raise ValueError("long_run takes equations by name, as in {'demand': 'm = p + ? * y'}.")
        if rank not in ("auto", len(long_run)):
            raise ValueError(f"long_run gives the rank, {len(long_run)}, so rank cannot be {rank}.")


def equations_of(table: Table, specification: Specification) -> dict[str, Equation]:
    """Those of `long_run`, if any."""
    long_run = specification.long_run
    return identified_equations(long_run, table.names, specification.exogenous) if long_run else {}


def model_of(finding: Finding, case: JohansenCase, side: SideTests) -> tuple[Model | None, list[str]]:
    """The model, if the table gets one, and the caveats about it or about its absence."""
    table, specification = finding.table, finding.specification
    require_valid(specification.limits, table.names)
    if table.controls:
        require_new_information(table, lag_count(table, specification.lags))
    form: ModelForm
    if specification.long_run:
        form = named_form(table, specification, lag_count(table, specification.lags), case)
        form.require_convergence(form.system(table))
    elif specification.impose:
        table, form = _imposed(table, specification, finding.orders, case)
    elif found := _form_for(finding, case):
        form = found
    else:
        return None, _idle_options(finding)
    volatility = measure_volatility(table.values, table.terms)
    signs = volatility.signs(specification.seed)
    describe = partial(describe_model, table, form, specification, signs, side)
    model = describe() if specification.long_run else side.attempt(THE_MODEL, describe)  # names need their model
    if model is None:
        return None, []
    model = model.model_copy(update={"assumed_by": _assumed_by(finding, model)})
    if finding.judgement.found and model.half_life_interval and model.half_life_interval[1] is None:
        why = unless_infeasible("the half-life with weights", partial(why_no_upper_end, table, form, signs, volatility))
        model = model.model_copy(update={"no_upper_end": why or "weak_pull"})

    def half_life_with_more_lags() -> float:
        longer = replace(form, lags=form.lags + MORE_LAGS)
        if table.controls:
            require_new_information(table, longer.lags)
        return float(half_lives(Estimate(table, longer).fit)[0, 0].clip(None, len(table.values)))

    if_feasible = partial(unless_infeasible, "the model with more lags", half_life_with_more_lags)
    return model, [
        *_on_rejected_equations(model),
        *exogeneity_caveats(model),
        *control_caveats(table),
        *model_caveats(model, if_feasible),
        *broken_limits(specification.limits, table),
        *bands_below_zero(model, table, specification.limits, specification.log_scales or ()),
    ]


def last_gap(table: Table, specification: Specification, *, rests_on_vector: bool) -> float:
    """The model's last gap whatever the verdict, at rank 1 unless one is set."""
    case = resolved_case(table, specification.johansen_case)
    if specification.long_run:
        named = named_form(table, specification, lag_count(table, specification.lags), case)
        return float(Estimate(table, named).gaps(table.observed)[-1, 0])
    if specification.impose:
        table, imposed = _imposed(table, specification, weigh_orders(table.values, table.names, specification), case)
        return theory_gap(table, imposed.space).gap.value
    rank = 1 if specification.rank == "auto" else specification.rank
    form = _form(table, specification, case, rank)
    vector = specification.vector_for(table.names)
    if rests_on_vector and vector is not None and specification.rank == "auto":
        weighted = sorted(np.flatnonzero(vector).tolist(), key=lambda column: column in form.drivers)
        form = replace(form, leads=weighted[:1], vector=vector.tolist())
    return float(Estimate(table, form).gaps(table.observed)[-1, 0])


def form_behind(
    table: Table, specification: Specification, model: Model, stationary: Sequence[str]
) -> tuple[Table, ModelForm]:
    """The table and the form that gave a stored model. `stationary` are the finding's variables of that name."""
    leads = table.positions([relation.variable for relation in model.relations])
    drivers = table.positions(model.drivers)
    if model.names:
        return table, named_form(table, specification, model.lags, model.case)
    if model.assumed_by == "impose":
        table = table.with_terms(replace(table.terms, trend=model.case == "restricted_trend"))
        space = _space_to_impose(table, specification)
        return table, ImposedForm(model.lags, model.case, leads, drivers=drivers, space=space)
    apart = table.positions(stationary) if specification.rank == "auto" else ()
    vector = list(model.beta[0].values()) if model.imposed else None
    return table, ModelForm(model.lags, model.case, leads, apart, vector, drivers)


def estimated_again(finding: Finding, model: Model, table: Table, specification: Specification) -> Estimate:
    """The finding's model on a changed table or specification, with the lags and the case that those would choose."""
    case = resolved_case(table, specification.johansen_case)
    if specification.impose:
        return Estimate(*_imposed(table, specification, finding.orders, case))
    form = form_behind(table, specification, model, finding.stationary)[1]
    return Estimate(table, replace(form, lags=lag_count(table, specification.lags), case=case))


def named_form(table: Table, specification: Specification, lags: int, case: JohansenCase) -> NamedForm:
    """The model of `long_run`."""
    equations = equations_of(table, specification)
    return NamedForm(
        lags,
        case,
        leads=table.positions([equation.lead for equation in equations.values()]),
        drivers=table.positions(specification.exogenous),
        names=list(equations),
        spaces=[equation.space(table.names) for equation in equations.values()],
    )


def _on_rejected_equations(model: Model) -> list[str]:
    test = model.restrictions
    if not (model.names and test and test.pvalue and test.rejects):
        return []
    keys = "`long_run` and `exogenous` together" if model.drivers else "`long_run`"
    return [f"The data reject the restrictions of {keys} ({p_equals(test.pvalue)}), and the model rests on them."]


def _assumed_by(finding: Finding, model: Model) -> AssumedBy | None:
    if model.names:
        return "long_run"
    if finding.specification.impose:
        return "impose"
    return "rank" if model.rank > (finding.rank or 0) else None


def _imposed(
    table: Table, specification: Specification, orders: Mapping[str, OrderEvidence], case: JohansenCase
) -> tuple[Table, ImposedForm]:
    """The model in the theory's gap, and its table: one series gets the trend from which its gap is measured."""
    if specification.rank not in ("auto", 1):
        raise ValueError(f"impose gives one relation, the theory's, so rank cannot be {specification.rank}.")
    space = _space_to_impose(table, specification)
    in_theory = [name for name, weights in zip(table.names, space, strict=True) if weights.any()]
    if set(in_theory) <= set(specification.exogenous):
        raise ValueError(
            f"impose needs a variable that closes the theory's gap, and exogenous names all of {listed(in_theory)}."
        )
    if len(table.names) == 1:
        table = with_own_trend(table, orders[table.names[0]].order)
    if table.terms.trend:
        case = "restricted_trend"
    else:  # the theory's gap has a mean and no trend, so all that is left of the case is whether the variables drift
        case = "restricted_constant" if case in ("none", "restricted_constant") else "constant"
    lags, drivers = lag_count(table, specification.lags), table.positions(specification.exogenous)
    return table, ImposedForm(lags, case, [lead_of_theory(space)], drivers=drivers, space=space)


def _space_to_impose(table: Table, specification: Specification) -> Array:
    if len(table.names) == 1:
        return np.ones((1, 1))
    space = theory_space(table, specification.vector_for(table.names), specification.coefficients)
    if space is None:
        raise ValueError("impose needs a theory to impose. Give vector or coefficients.")
    return space


def _form_for(finding: Finding, case: JohansenCase) -> ModelForm | None:
    """A rank that the user sets gives the textbook's model. Otherwise the finding shapes it."""
    table, specification = finding.table, finding.specification
    if specification.rank != "auto":
        return _form(table, specification, case, int(specification.rank))
    if not finding.rank:
        return None
    if set(finding.related) <= set(specification.exogenous):  # nothing could keep up the relation that was found
        return None
    form = _form(table, specification, case, finding.rank, finding.related, finding.stationary)
    if finding.rests_on_vector and finding.vector is not None:
        # Where the data alone do not show the relation, its estimate is any direction at all.
        return replace(form, vector=(finding.vector * np.isin(table.names, finding.related)).tolist())
    return form


def _form(
    table: Table,
    specification: Specification,
    case: JohansenCase,
    rank: int,
    related: Sequence[str] = (),
    stationary: Sequence[str] = (),
) -> ModelForm:
    """Each relation is led by a variable that may adjust, so there are no more relations than those."""
    adjusting = [name for name in related or table.names if name not in specification.exogenous]
    leads, drivers = table.positions(adjusting[:rank]), table.positions(specification.exogenous)
    return ModelForm(lag_count(table, specification.lags), case, leads, table.positions(stationary), drivers=drivers)


def lag_count(table: Table, lags: Lags) -> int:
    # Weighted as for the verdict: after a change in volatility, plain AIC takes so many lags that β suffers.
    weights = measure_volatility(table.values, table.terms).weights
    return choose_lags(table.values, lags, "c", weights=weights, terms=table.terms)


def _idle_options(finding: Finding) -> list[str]:
    table, specification = finding.table, finding.specification
    idle = [f"`{key}`" for key in OPTIONS_OF_THE_MODEL if getattr(specification, key)]
    if not idle:
        return []
    if finding.rank:
        return [
            f"{listed(idle)} can have no effect: there is no model, since the tests find a relation among the drivers "
            f"alone, {listed(finding.related)}. One of them must adjust to keep it up, so take that one out of "
            "`exogenous`, or drop one from the variables."
        ]
    has_theory = len(table.names) == 1 or specification.vector is not None or specification.coefficients
    option = "`impose: true`" if has_theory else "`rank: 1`"
    advice = f"there is no model, since the verdict found no return. To assume one, set {option}."
    return [f"{listed(idle)} can have no effect: {advice}"]
