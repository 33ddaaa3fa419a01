"""The scatter plot matrix, and the response against each regressor."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from fsdapy._core.checks import as_bool, as_choice, as_float, as_int, as_struct, as_vector
from fsdapy._core.data import as_training_table
from fsdapy._core.options import public
from fsdapy._core.types import Floats
from fsdapy._plots import appearance, layers, style
from fsdapy._plots.groups import add_legend, draw_histograms, draw_points

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_VARIABLES = 20
_MAX_REGRESSORS = 60
_CONTENTS = ("scatter", "number", "cnumber", "circle", "square", "none")


@public("plot")
def spmplot(
    Y: ArrayLike,
    group: Any = None,
    plo: Any = None,
    dispopt: str = "hist",
    *,
    nameY: Any = None,
    nameYrot: float = 90,
    nameYlength: int = 0,
    order: str = "original",
    overlay: Any = None,
    typespm: str | Mapping[str, str] = "full",
    colorBackground: bool = False,
    selunit: ArrayLike | None = None,
    ax: Any = None,
) -> Figure:
    """Draw a scatter plot matrix, with a colour and a marker for each group.

    Parameters
    ----------
    Y : (n, v) array_like or DataFrame
        The data, of at most 20 variables. Values that are NaN or Inf are not drawn.
    group : (n,) array_like or Result, optional
        Labels, any categories, or a fit. The labels 0 and below, which mark trimmed units, are
        drawn as crosses and get no overlay.
    plo : dict, optional
        ``clr`` and ``sym``, the colours and markers of the groups in sorted order; ``siz``, the
        marker size; ``doleg``, "on" or "off"; ``label``, n texts for `selunit`; ``labeladd``,
        "1" to label the units of the last group; ``nameY``, ``nameYrot`` and ``nameYlength``.
    dispopt : {"hist", "box"}, default "hist"
        What the diagonal shows.
    nameY : sequence of str, optional
        The names of the variables. The default is the DataFrame's, or Y1, Y2, ...
    nameYrot : float, default 90
        The angle of the names at the left, in degrees.
    nameYlength : int, default 0
        If positive, names are cut to this length.
    order : {"original", "alphabet", "AOE", "FPC"}, default "original"
        The order of the variables. The last two use the eigenvectors of the correlations: the
        angle in the first two, or the first alone.
    overlay : bool, str or dict, optional
        "ellipse", "contour" or "contourf" (also True), or a dict with that ``type``; ``include``,
        a flag for each group; ``conflev`` (0.95) for ellipses; and ``cmap`` for contours.
    typespm : {"full", "lower", "upper"} or dict, default "full"
        Where the scatter plots go; the other half shows correlations. A dict sets ``lower`` and
        ``upper`` to "scatter", "number", "cnumber", "circle", "square" or "none".
    colorBackground : bool, default False
        Tint each panel by its correlation, from red to blue.
    selunit : array_like, optional
        The units to label, counted from 1.
    ax : Axes or (v, v) array of Axes, optional
        Where to draw.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fsdapy, numpy as np
    >>> Y = np.random.default_rng(0).normal(size=(60, 3))
    >>> figure = fsdapy.spmplot(Y, 1 + (Y[:, 0] > 0), overlay="ellipse")
    >>> len(figure.axes)
    9
    """
    data, names, _ = as_training_table(Y, "Y")
    n, v = data.shape
    if v > _MAX_VARIABLES:
        raise ValueError(f"Y has {v} variables; choose at most {_MAX_VARIABLES} of them to plot.")
    if not np.isfinite(data).any(axis=0).all():
        raise ValueError("A column of Y holds no finite value.")
    plo = appearance.as_plo(plo, ("nameY", "nameYrot", "nameYlength"))
    groups = appearance.as_groups(group, n, plo)
    names = appearance.as_names(plo.get("nameY", nameY), "nameY", names)
    angle = as_float(plo.get("nameYrot", nameYrot), "nameYrot")
    length = as_int(plo.get("nameYlength", nameYlength), "nameYlength", 0) or None
    boxes = as_choice(dispopt, "dispopt", ["hist", "box"]) == "box"
    layer = layers.as_overlay(overlay, groups)
    lower, upper = _as_halves(typespm)
    tinted = as_bool(colorBackground, "colorBackground")
    labels = appearance.unit_labels(selunit, plo, groups, n)
    legend = appearance.wants_legend(plo, groups)
    sequence = _order_of(data, names, order)

    side = max(min(1.9 * v + 0.6, 4 + 0.8 * v), 4)
    panels = style.Panels(ax, v, v, (side + 1.4 * legend, side))
    for row, column in np.ndindex(v, v):
        panel, content = panels.grid[row, column], lower if row > column else upper
        x, y = data[:, sequence[column]], data[:, sequence[row]]
        if row == column:
            (layers.draw_boxes if boxes else draw_histograms)(panel, x, groups)
        elif content == "scatter":
            draw_points(panel, x, y, groups, scale=min(1.0, (2 / v) ** 0.4))
            appearance.write_labels(panel, x, y, labels)
            if layer:
                layers.draw_overlay(panel, x, y, layer)
        elif content != "none":
            layers.draw_correlations(panel, x, y, groups, content)
        if tinted and row != column and content != "none":
            panel.set_facecolor(layers.correlation_color(layers.correlation(x, y), 0.25))
        panel.set_xlim(_padded_range(x))
        panel.tick_params(labelsize="small", labelbottom=row == v - 1, labelleft=column == 0)
        if row != column and content == "scatter":
            panel.set_ylim(_padded_range(y))
        else:
            panel.set_yticks([])
    for j, variable in enumerate(sequence):
        style.label_axes(panels.grid[-1, j], x=names[variable][:length])
        style.label_axes(panels.grid[j, 0], y=names[variable][:length])
        panels.grid[j, 0].yaxis.label.set(rotation=angle, ha="center" if angle == 90 else "right")
    if legend:
        add_legend(panels, groups)
    return panels.figure


def _padded_range(values: Floats) -> tuple[float, float]:
    finite = values[np.isfinite(values)]
    margin = 0.08 * np.ptp(finite) or max(0.5, 1e-3 * abs(finite[0]))
    return finite.min() - margin, finite.max() + margin


def _as_halves(typespm: Any) -> tuple[str, str]:
    """Return what the panels below and above the diagonal show."""
    if isinstance(typespm, Mapping):
        halves = as_struct(typespm, "typespm", ["lower", "upper"])
        lower, upper = (
            as_choice(halves.get(half, "scatter"), f"typespm.{half}", _CONTENTS)
            for half in ("lower", "upper")
        )
        return lower, upper
    kind = as_choice(typespm, "typespm", ["full", "lower", "upper"])
    return "number" if kind == "upper" else "scatter", "number" if kind == "lower" else "scatter"


def _order_of(data: Floats, names: list[str], order: Any) -> list[int]:
    """Return the variables in the order asked for; AOE and FPC are Friendly's (2002)."""
    order = as_choice(order, "order", ["original", "alphabet", "AOE", "FPC"])
    if order == "original" or len(names) == 1:
        return list(range(len(names)))
    if order == "alphabet":
        return sorted(range(len(names)), key=lambda j: names[j].lower())
    correlations = np.nan_to_num([[layers.correlation(a, b) for a in data.T] for b in data.T])
    first, second = (
        vector * np.sign(vector[np.abs(vector).argmax()])
        for vector in np.linalg.eigh(correlations)[1].T[:-3:-1]
    )
    key = first if order == "FPC" else (np.arctan2(second, first) + np.pi / 2) % (2 * np.pi)
    return np.argsort(key).tolist()


@public("plot")
def yXplot(
    y: ArrayLike,
    X: ArrayLike,
    group: Any = None,
    plo: Any = None,
    *,
    namey: str | None = None,
    nameX: Any = None,
    xlimx: ArrayLike | None = None,
    ylimy: ArrayLike | None = None,
    selunit: ArrayLike | None = None,
    ax: Any = None,
) -> Figure:
    """Plot the response against each regressor, with a colour and a marker for each group.

    Parameters
    ----------
    y : (n,) array_like
        The response.
    X : (n, p) array_like or DataFrame
        The regressors. A column of ones is left out.
    group : (n,) array_like or Result, optional
        Labels, any categories, or a fit. The labels 0 and below are drawn as crosses.
    plo : dict, optional
        ``clr``, ``sym``, ``siz``, ``doleg``, ``label`` and ``labeladd`` as in `spmplot`, and any
        of the next four options.
    namey : str, optional
        The name of the response.
    nameX : sequence of str, optional
        The names of the regressors, without the intercept.
    xlimx, ylimy : (2,) array_like, optional
        The limits of the axes.
    selunit : array_like, optional
        The units to label, counted from 1.
    ax : Axes or array of Axes, optional
        Where to draw: one axes, or one for each regressor.

    Returns
    -------
    matplotlib.figure.Figure

    Examples
    --------
    >>> import fsdapy, numpy as np
    >>> X = np.random.default_rng(0).uniform(size=(40, 2))
    >>> figure = fsdapy.yXplot(X @ [1, 2], X, np.repeat([1, 2], 20), nameX=["price", "weight"])
    >>> [panel.get_xlabel() for panel in figure.axes]
    ['price', 'weight']
    """
    values = as_vector(y, "y", finite=False)
    data, names, named = as_training_table(X, "X")
    if len(data) != len(values):
        raise ValueError(f"y has {len(values)} elements, but X has {len(data)} rows.")
    columns = np.flatnonzero(((data != 1) & np.isfinite(data)).any(axis=0))
    if not 0 < columns.size <= _MAX_REGRESSORS:
        raise ValueError(f"X must have 1 to {_MAX_REGRESSORS} regressors, not {columns.size}.")
    names = [names[j] for j in columns] if named else names[: columns.size]
    plo = appearance.as_plo(plo, ("namey", "nameX", "xlimx", "ylimy"))
    groups = appearance.as_groups(group, len(values), plo)
    names = appearance.as_names(plo.get("nameX", nameX), "nameX", names)
    own = as_training_table(values if np.ndim(y) == 0 else y, "y")
    response = appearance.as_names(
        plo.get("namey", namey), "namey", own.names if own.named else ["y"]
    )
    across = style.as_limits(plo.get("xlimx", xlimx), "xlimx")
    up = style.as_limits(plo.get("ylimy", ylimy), "ylimy")
    labels = appearance.unit_labels(selunit, plo, groups, len(values))
    legend = appearance.wants_legend(plo, groups)

    panels = style.Panels.wrapped(ax, columns.size, per_row=3 if columns.size <= 6 else 5)
    for position, (panel, j) in enumerate(zip(panels.grid.flat, columns, strict=False)):
        draw_points(panel, data[:, j], values, groups, 1.0 if columns.size == 1 else 0.8)
        appearance.write_labels(panel, data[:, j], values, labels)
        leftmost = position % panels.grid.shape[1] == 0
        style.label_axes(panel, names[position], response[0] if leftmost else None)
        if across:
            panel.set_xlim(across)
        if up:
            panel.set_ylim(up)
    if legend:
        add_legend(panels, groups)
    return panels.figure
