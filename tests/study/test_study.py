import numpy as np
import pandas as pd
import pytest

import fsdapy


def simulate(rng, n=20, shift=0.0):
    return rng.normal(shift, size=n)


def bootstrap(x, rng):
    return rng.choice(x, len(x)).mean()


def score(estimate, x):
    return {"estimate": estimate, "first": x[0], "positive": estimate > 0}


METHODS = {"mean": lambda x, rng: x.mean(), "bootstrap": bootstrap}
GRID = {"n": [10, 40], "shift": [0.0, 5.0]}


def run(methods=METHODS, **options):
    options = {"scenarios": GRID, "repeats": 3, "rng": 1, "n_jobs": 1, **options}
    return fsdapy.study(simulate, methods, score, **options).drop(columns="seconds")


def test_the_table_is_tidy_and_methods_share_their_data():
    table = fsdapy.study(simulate, METHODS, score, scenarios=GRID, repeats=3, rng=1)
    assert " ".join(table) == "n shift repeat method estimate first positive seconds error"
    assert len(table) == 24
    assert (table.groupby(["n", "shift", "repeat"])["first"].nunique() == 1).all()
    assert table["first"].nunique() == 12
    np.testing.assert_allclose(table.groupby("shift").estimate.mean(), [0, 5], atol=0.3)


def test_scores_depend_on_the_seed_alone():
    table = run()
    pd.testing.assert_frame_equal(run(n_jobs=3), table)
    assert not run(rng=2).estimate.isin(table.estimate).any()
    part = run({"bootstrap": bootstrap}, scenarios=[{"shift": 5.0, "n": 40}], repeats=2)
    assert part.estimate.tolist() == table.estimate[[19, 21]].tolist()


@pytest.mark.parametrize("torn", [b"", b'{"scenario": "{\\"n'])
def test_an_interrupted_study_resumes(tmp_path, torn):
    path, calls = tmp_path / "study.jsonl", []

    def counted(x, rng):
        calls.append(1)
        if len(calls) == 6:
            raise KeyboardInterrupt
        return bootstrap(x, rng)

    methods = {**METHODS, "bootstrap": counted}
    with pytest.raises(KeyboardInterrupt):
        run(methods, checkpoint=path)
    path.write_bytes(path.read_bytes() + torn)
    pd.testing.assert_frame_equal(run(methods, checkpoint=path), run())
    assert len(calls) == 13
    pd.testing.assert_frame_equal(run(methods, checkpoint=path), run())
    assert len(calls) == 13


def test_an_unseeded_study_can_be_extended(tmp_path):
    path = tmp_path / "study.jsonl"
    run({"mean": METHODS["mean"]}, rng=None, repeats=2, checkpoint=path)
    table = run(rng=None, checkpoint=path)
    assert len(table) == 24
    assert table["first"].nunique() == 12


def test_a_foreign_checkpoint_is_refused_and_left_whole(tmp_path):
    path = tmp_path / "data.csv"
    path.write_text("x,y\n1,2")
    with pytest.raises(ValueError, match="not a study's checkpoint"):
        run(checkpoint=path)
    assert path.read_text() == "x,y\n1,2"
    run(checkpoint=tmp_path / "study.jsonl")
    with pytest.raises(ValueError, match="another rng"):
        run(rng=2, checkpoint=tmp_path / "study.jsonl")


def test_a_failed_fit_is_recorded_and_tried_again(tmp_path):
    broken = {**METHODS, "bootstrap": lambda x, rng: 1 / 0}
    with pytest.warns(fsdapy.FsdapyWarning, match="12 of the 24 fits failed"):
        table = run(broken, checkpoint=tmp_path / "study.jsonl")
    assert (table.estimate.isna() == (table.method == "bootstrap")).all()
    assert table.error[1] == "ZeroDivisionError: division by zero"
    pd.testing.assert_frame_equal(run(checkpoint=tmp_path / "study.jsonl"), run())
    with pytest.raises(ZeroDivisionError):
        run(broken, errors="raise")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"methods": [bootstrap]}, "methods must be a dict"),
        ({"methods": {"a": 3}}, r"methods\['a'\] must be a function"),
        ({"scenarios": []}, "scenarios is empty"),
        ({"scenarios": {"n": [5, 5]}}, "twice"),
        ({"scenarios": {"method": [5]}}, "named 'method'"),
        ({"scenarios": {"n": [len]}}, "must hold numbers"),
        ({"repeats": 0}, "repeats must be at least 1"),
        ({"score": lambda fit, x: 1.0}, "score must return a dict"),
        ({"score": lambda fit, x: {"all": x}}, "'all' is not one"),
        ({"score": lambda fit, x: {"seconds": 1}}, "already names a column"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises((TypeError, ValueError), match=message):
        fsdapy.study(**{"simulate": simulate, "methods": METHODS, "score": score, **options})
