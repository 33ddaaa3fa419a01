"""What a panel of `spmplot` can hold besides points: overlays, boxes and correlations."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from fsdapy._core.checks import as_bool, as_choice, as_float, as_struct, as_vector
from fsdapy._core.types import Floats
from fsdapy._plots import style
from fsdapy._plots.appearance import in_sorted_order, is_blank
from fsdapy._plots.groups import Group, draw_ellipse

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OVERLAYS = ("contourf", "contour", "ellipse")
_DENSITY_BINS = 96
_MAX_CORRELATIONS = 7


class Overlay(NamedTuple):
    """What to draw behind or over which groups."""

    kind: str
    groups: list[Group]
    level: float
    colormap: Any


def as_overlay(overlay: Any, groups: list[Group]) -> Overlay | None:
    """Check the option ``overlay``: a flag, a type or a dict."""
    from matplotlib.colors import ListedColormap

    if is_blank(overlay):
        return None
    if isinstance(overlay, str):
        overlay = {"type": overlay}
    elif not isinstance(overlay, Mapping):
        if not as_bool(overlay, "overlay, unless it is a type or a dict,"):
            return None
        overlay = {}
    fields = as_struct(overlay, "overlay", ["type", "include", "conflev", "cmap"])
    chosen = [group for group in groups if not group.noise]
    if "include" in fields:
        include = as_vector(fields["include"], "overlay.include", len(groups))
        chosen = [g for g, flag in zip(in_sorted_order(groups), include, strict=True) if flag]
    colormap = fields.get("cmap", "Greys")
    return Overlay(
        as_choice(fields.get("type", "contourf"), "overlay.type", _OVERLAYS),
        chosen,
        as_float(fields.get("conflev", 0.95), "overlay.conflev", 1e-6, 1 - 1e-12),
        ListedColormap(colormap) if np.ndim(colormap) == 2 else colormap,
    )


def _finite_pairs(x: Floats, y: Floats, rows: Any) -> Floats:
    pairs = np.array([x[rows], y[rows]])
    return pairs[:, np.isfinite(pairs).all(axis=0)]


def draw_overlay(ax: Axes, x: Floats, y: Floats, overlay: Overlay) -> None:
    """Add each group's normal ellipse, or the contours of a density estimate of them all."""
    parts = [_finite_pairs(x, y, group.rows) for group in overlay.groups]
    if overlay.kind == "ellipse":
        for group, pairs in zip(overlay.groups, parts, strict=True):
            if pairs.shape[1] > 2:
                draw_ellipse(ax, pairs.mean(axis=1), np.cov(pairs), group.color, overlay.level)
    elif sum(pairs.shape[1] for pairs in parts) > 2:
        across, up, density = _binned_density(np.hstack(parts))
        levels = density.max() * np.linspace(0.05, 1, 7)
        if overlay.kind == "contourf":
            ax.contourf(across, up, density, levels, cmap=overlay.colormap, alpha=0.5, zorder=1)
        else:
            ax.contour(across, up, density, levels, cmap=overlay.colormap, vmin=-levels[-1])


def _binned_density(pairs: Floats) -> tuple[Floats, Floats, Floats]:
    """Smooth a fine histogram: a kernel estimate whose cost hardly grows with the units."""
    from scipy.ndimage import gaussian_filter

    bandwidth = 0.7 * pairs.std(axis=1) * pairs.shape[1] ** (-1 / 6)
    size = np.abs(pairs).max(axis=1)
    flat = bandwidth <= _DENSITY_BINS * np.spacing(size)  # constant, but for rounding
    bandwidth[flat] = 0.01 * np.where(size, size, 10)[flat]
    low, high = pairs.min(axis=1) - 2 * bandwidth, pairs.max(axis=1) + 2 * bandwidth
    counts, edges = np.histogramdd(pairs.T, _DENSITY_BINS, list(zip(low, high, strict=True)))
    density = gaussian_filter(counts, bandwidth / (high - low) * _DENSITY_BINS, mode="constant")
    across, up = ((side[1:] + side[:-1]) / 2 for side in edges)
    return across, up, density.T


def draw_boxes(ax: Axes, x: Floats, groups: list[Group]) -> None:
    """Draw a horizontal box plot for each group, on the scale of the column's scatter plots."""
    for position, group in enumerate(reversed(groups)):
        values = x[group.rows][np.isfinite(x[group.rows])]
        if not values.size:
            continue
        lower, median, upper = np.percentile(values, [25, 50, 75])
        inside = np.abs(values - (lower + upper) / 2) <= 2 * (upper - lower)
        beyond = values[~inside]
        reach = values[inside].min(initial=lower), values[inside].max(initial=upper)
        ax.hlines(position, *reach, color=group.color, linewidth=1)
        ax.barh(position, upper - lower, 0.6, lower, color=group.color, zorder=2)
        ax.plot(median, position, group.marker, color="white", markersize=4, gid="median")
        ax.plot(beyond, np.full(beyond.size, position), ".", color=group.color, markersize=2)
    ax.use_sticky_edges = False


def correlation(x: Floats, y: Floats, rows: Any = slice(None)) -> float:
    """Return Pearson's correlation over the finite pairs, or NaN where it has no value."""
    pairs = _finite_pairs(x, y, rows)
    if pairs.shape[1] < 2 or not np.ptp(pairs, axis=1).all():
        return np.nan
    return float(np.corrcoef(pairs).flat[1])


def correlation_color(value: float, strength: float = 1.0) -> Any:
    """Return red for negative and blue for positive values, paler for a `strength` below 1."""
    from matplotlib import colormaps

    return colormaps["RdBu"](0.5 + 0.5 * strength * np.nan_to_num(value))


def draw_correlations(ax: Axes, x: Floats, y: Floats, groups: list[Group], kind: str) -> None:
    """Show the correlation as a "circle" or "square" of that area, or as numbers by group."""
    from matplotlib.patches import Circle, Rectangle

    overall = correlation(x, y)
    if kind in ("circle", "square"):
        half = 0.45 * np.sqrt(abs(np.nan_to_num(overall)))
        look = {"color": correlation_color(overall, 0.55), "transform": ax.transAxes}
        square = Rectangle((0.5 - half, 0.5 - half), 2 * half, 2 * half, **look)
        ax.add_artist(Circle((0.5, 0.5), half, **look) if kind == "circle" else square)
    lines: list[tuple[str, Any]] = [(f"{overall:.2f}", style.INK)]
    if kind == "cnumber":
        lines = [(f"{overall:.2f}", correlation_color(np.sign(overall), 0.8))]
    if kind in ("number", "cnumber") and 1 < len(groups) <= _MAX_CORRELATIONS:
        lines += [
            (
                f"{g.name}: {correlation(x, y, g.rows):.2f}",
                g.color if kind == "cnumber" else style.INK,
            )
            for g in groups
        ]
    for i, (text, color) in enumerate(lines):
        ax.text(
            0.5,
            1 - (i + 1) / (len(lines) + 1),
            text,
            transform=ax.transAxes,
            ha="center",
            va="center",
            color=color,
            fontsize="small" if i else "large",
            parse_math=False,
        )
