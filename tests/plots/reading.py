"""Reads back what a figure shows."""

import numpy as np


def points(ax, name):
    return np.vstack([line.get_xydata() for line in ax.lines if line.get_label() == name])


def tagged(ax, gid):
    return [line.get_xydata() for line in ax.lines if line.get_gid() == gid]


def legend_of(figure):
    return [text.get_text() for text in figure.legends[0].get_texts()]
