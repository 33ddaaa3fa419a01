"""The options that `spmplot` and `yXplot` share: ``group``, ``plo`` and ``selunit``."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from fsdapy._core.checks import as_bool, as_choice, as_float, as_integers, as_struct, as_vector
from fsdapy._core.options import is_empty
from fsdapy._core.types import Floats
from fsdapy._plots import style
from fsdapy._plots.groups import Group, groups_of_labels

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_GROUPS = 200
_SHARED_FIELDS = ("clr", "sym", "siz", "doleg", "label", "labeladd")


def is_blank(value: Any) -> bool:
    """Tell whether `value` is None, ``[]`` or ``''``, all of which FSDA reads as unset."""
    return is_empty(value) or (isinstance(value, str) and not value)


def as_plo(plo: Any, own_fields: tuple[str, ...]) -> dict[str, Any]:
    """Return the fields of ``plo``. Its other form, a flag, asks for what is always drawn."""
    if isinstance(plo, Mapping):
        fields = as_struct(plo, "plo", _SHARED_FIELDS + own_fields)
        return {name: value for name, value in fields.items() if not is_blank(value)}
    if not is_blank(plo):
        as_bool(plo, "plo, unless it is a dict,")
    return {}


def as_names(value: Any, name: str, default: list[str]) -> list[str]:
    """Return as many texts as `default` has."""
    if is_blank(value):
        return default
    names = [str(each) for each in np.ravel(np.asarray(value, dtype=object))]
    if len(names) != len(default):
        raise ValueError(f"{name} must hold {len(default)} names, but holds {len(names)}.")
    return names


def as_groups(group: Any, n: int, plo: Mapping[str, Any]) -> list[Group]:
    """Split the rows by a fit, by cluster labels or by any categories, and apply ``plo``."""
    from_fit = isinstance(group, Mapping)
    if from_fit and "idx" not in group:
        raise ValueError("group must be a vector, or a fit with the field 'idx'.")
    values = np.ones(n) if is_blank(group) else np.ravel(group["idx"] if from_fit else group)
    if values.size != n:
        raise ValueError(f"group must have one entry for each of the {n} rows, not {values.size}.")
    if from_fit:
        groups = groups_of_labels(values, "thinned" if "bopt" in group else "trimmed")
    else:
        groups = _groups_of_values(values)
    if not groups:
        raise ValueError("group holds nothing but missing values.")
    return _restyle(groups, plo)


def _groups_of_values(values: np.ndarray) -> list[Group]:
    import pandas as pd

    codes, levels = pd.factorize(values, sort=True)
    if len(levels) > _MAX_GROUPS:
        raise ValueError(
            f"group has {len(levels)} distinct values; at most {_MAX_GROUPS} are drawn."
        )
    numeric = values.dtype.kind in "iuf"
    if numeric and np.all((levels == np.round(levels)) & (np.abs(levels) < 2**31)):
        # Labels keep the look that they have in a fit's own plot, under their own numbers.
        groups = groups_of_labels(values)
        return [dataclasses.replace(g, name=str(int(values[g.rows[0]]))) for g in groups]
    return [
        Group(str(level), np.flatnonzero(codes == j), style.color(j), style.marker(j))
        for j, level in enumerate(levels)
    ]


def in_sorted_order(groups: list[Group]) -> list[Group]:
    """Return the groups by increasing label, the order in which FSDA's options count them."""
    return sorted(groups, key=lambda group: (not group.noise, group.noise * _code(group)))


def _code(group: Group) -> int:
    named = {"trimmed in X": -2, "trimmed": -1}
    return int(group.name) if group.name.lstrip("-").isdigit() else named.get(group.name, 0)


def _restyle(groups: list[Group], plo: Mapping[str, Any]) -> list[Group]:
    from matplotlib.colors import is_color_like
    from matplotlib.markers import MarkerStyle

    colors, markers = list(plo.get("clr", [])), list(plo.get("sym", []))
    if not all(is_color_like(color) for color in colors):
        raise ValueError("plo.clr must hold colours, as in 'brk' or ['navy', 'orange'].")
    if not all(isinstance(marker, str) and marker in MarkerStyle.markers for marker in markers):
        raise ValueError("plo.sym must hold markers, as in 'o+x'.")
    size = as_float(plo["siz"], "plo.siz", 0.1) if "siz" in plo else None
    position = {group.name: j for j, group in enumerate(in_sorted_order(groups))}
    return [
        dataclasses.replace(
            group,
            color=colors[position[group.name] % len(colors)] if colors else group.color,
            marker=markers[position[group.name] % len(markers)] if markers else group.marker,
            size=size,
        )
        for group in groups
    ]


def wants_legend(plo: Mapping[str, Any], groups: list[Group]) -> bool:
    """Tell whether there are groups to tell apart, and ``plo.doleg`` allows a legend."""
    return as_choice(plo.get("doleg", "on"), "plo.doleg", ["on", "off"]) == "on" and len(groups) > 1


def unit_labels(
    selunit: Any, plo: Mapping[str, Any], groups: list[Group], n: int
) -> dict[int, str]:
    """Return the text to write beside the rows that ``selunit`` and ``plo.labeladd`` pick."""
    rows = []
    if not is_blank(selunit):
        rows += (as_integers(as_vector(selunit, "selunit"), "selunit", 1, n) - 1).tolist()
    labeladd = plo.get("labeladd", False)
    if labeladd == "1" if isinstance(labeladd, str) else as_bool(labeladd, "plo.labeladd"):
        rows += in_sorted_order(groups)[-1].rows.tolist()
    texts = as_names(plo["label"], "plo.label", [""] * n) if "label" in plo else None
    return {row: texts[row] if texts else str(row + 1) for row in rows}


def write_labels(ax: Axes, x: Floats, y: Floats, labels: Mapping[int, str]) -> None:
    """Write each text beside its unit."""
    for row, text in labels.items():
        if np.isfinite(x[row]) and np.isfinite(y[row]):
            ax.annotate(
                text,
                (x[row], y[row]),
                (3, 3),
                textcoords="offset points",
                fontsize="x-small",
                parse_math=False,
            ).set_in_layout(False)
