import numpy as np
import pytest

import fsdapy
from tests.plots.reading import legend_of, tagged

IC = {
    "kk": [3, 1, 2],
    "cc": [1, 8],
    "alpha": 0.1,
    "CLACLA": [[63, np.nan], [90, 88], [60, 52]],
    "MIXMIX": [[50, 58], [90, 88], [60, 52]],
}
SOLUTIONS = {
    "kk": [1, 2, 3],
    "cc": [1, 4, 16, 64],
    "CLACLAbs": [
        [3, 16, [16, 64], [4], "true"],
        [2, 1, 1.0, [], "spurious"],
        [1, 4, [], [], "true"],
    ],
}


def test_each_criterion_has_a_panel_with_its_minimum_ringed():
    figure = fsdapy.tclustICplot(IC)
    assert [tagged(ax, "best")[0].tolist() for ax in figure.axes] == [[[3, 50]], [[2, 52]]]
    assert figure.axes[1].lines[0].get_xydata().tolist() == [[1, 90], [2, 60], [3, 63]]
    assert legend_of(figure) == ["1", "8"]


def test_one_criterion_may_be_chosen():
    (ax,) = fsdapy.tclustICplot(IC, "whichIC", "CLACLA", "ylimy", [0, 99]).axes
    assert (ax.get_ylabel(), ax.get_ylim()) == ("CLACLA", (0, 99))
    with pytest.raises(ValueError, match="holds only MIXMIX, CLACLA"):
        fsdapy.tclustICplot(IC, whichIC="MIXCLA")


def test_a_grid_without_a_restriction_factor_has_one_curve():
    figure = fsdapy.tclustICplot({"kk": [1, 2], "BIC": [5, 3]})
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[1, 5], [2, 3]]
    assert not figure.legends


def test_a_car_spans_its_best_values_and_its_line_the_stable_ones():
    (ax,) = fsdapy.carbikeplot(SOLUTIONS).axes
    (car,) = ax.patches
    assert (car.get_xy(), car.get_width()) == ((2, 3), 1)
    assert tagged(ax, "stable")[0].tolist() == [[1, 3], [3, 3]]
    assert [text.get_text() for text in ax.texts] == ["1,1", "2,3"]


def test_spurious_solutions_and_taller_cars_are_optional():
    (ax,) = fsdapy.carbikeplot(SOLUTIONS, SpuriousSolutions=True, minCarHeight=0.9).axes
    assert [text.get_text() for text in ax.texts] == ["1,1", "1,2", "2,3"]
    assert ax.patches[0].get_height() == pytest.approx(0.45)


def test_the_wrong_kind_of_result_is_named():
    with pytest.raises(ValueError, match="RelSol must have one of the fields MIXMIXbs"):
        fsdapy.carbikeplot(IC)
    with pytest.raises(TypeError, match="IC must be a result or a dict"):
        fsdapy.tclustICplot(np.ones((2, 2)))
