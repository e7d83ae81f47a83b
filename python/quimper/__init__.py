"""Contractor programming: certified roots, sets, global optima and trajectories.

A Python float is taken exactly; a string such as "0.1" is the real number written, and is enclosed.
"""

from ._contractors import (
    acid,
    bc4,
    box_narrow,
    centered,
    cid,
    compose,
    contact,
    contractor,
    evaluate,
    fixpoint,
    hc4,
    krawczyk,
    mohc,
    newton,
    plugin,
    polybox,
    polytope,
    precision,
    proj_inter,
    proj_union,
    propag,
    q_inter,
    second_order,
    shave,
    taylor,
)
from ._functions import (
    acos,
    acosh,
    asin,
    asinh,
    atan,
    atan2,
    atanh,
    atleast,
    ceil,
    chi,
    cos,
    cosh,
    dot,
    exists,
    exp,
    floor,
    forall,
    integer,
    interval,
    ln,
    maximum,
    minimum,
    pi,
    sign,
    sin,
    sinh,
    sqr,
    sqrt,
    tan,
    tanh,
)
from ._model import Interrupted, Model, load, parse
from ._native import ModelError, SolverError
from ._result import Result, Set, Tube
from ._terms import Constraint, Contractor, Expr

__all__ = [
    "Constraint", "Contractor", "Expr", "Interrupted", "Model", "ModelError", "Result", "Set", "SolverError", "Tube",
    "acid", "acos", "acosh", "asin", "asinh", "atan", "atan2", "atanh", "atleast", "bc4", "box_narrow", "ceil",
    "centered", "chi", "cid", "compose", "contact", "contractor", "cos", "cosh", "dot", "evaluate", "exists", "exp",
    "fixpoint", "floor", "forall", "hc4", "integer", "interval", "krawczyk", "ln", "load", "maximum", "minimum",
    "mohc", "newton", "parse", "pi", "plugin", "polybox", "polytope", "precision", "proj_inter", "proj_union",
    "propag", "q_inter", "second_order", "shave", "sign", "sin", "sinh", "sqr", "sqrt", "tan", "tanh", "taylor",
]  # fmt: skip
