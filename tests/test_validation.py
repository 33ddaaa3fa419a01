"""Every reference case, and proof that the harness can fail."""

import json
import shutil

import numpy as np
import pytest

import fsdapy
from validation.cases import REFERENCE, find_cases, label, read_case
from validation.harness import replay_case, report

BASIC = REFERENCE / "fsda" / "tclust" / "basic.json"


@pytest.mark.parametrize("path", find_cases([REFERENCE]), ids=label)
def test_reference_case(path):
    assert replay_case(read_case(path)).failures == []


def spoil_one_label(out):
    out.idx[0] = out.idx[0] % 3 + 1


def swap_a_trimmed_unit(out):
    out.idx[[0, np.argmin(out.idx)]] = 0, out.idx[0]


def nudge(field):
    return lambda out: out.update({field: out[field] * (1 + 1e-7)})


@pytest.mark.parametrize(
    "spoil",
    [
        spoil_one_label,
        swap_a_trimmed_unit,
        *map(nudge, ["obj", "fullsol", "muopt", "sigmaopt", "CLACLA"]),
    ],
)
def test_a_wrong_result_fails(monkeypatch, spoil):
    case = read_case(BASIC)
    out = fsdapy.tclust(*case.args, **case.options)
    monkeypatch.setattr(fsdapy, "tclust", lambda *args, **options: out)
    assert not replay_case(case).failures
    spoil(out)
    assert replay_case(case).failures


def test_a_known_difference_fails_on_any_other_value(monkeypatch):
    case = read_case(BASIC.with_name("empty_cluster_deter.json"))
    out = fsdapy.tclust(*case.args, **case.options)
    out.fullsol = case.expected["fullsol"]
    monkeypatch.setattr(fsdapy, "tclust", lambda *args, **options: out)
    assert replay_case(case).failures


def test_the_report_counts_unknown_and_unreadable_cases_as_failures(tmp_path, capsys):
    shutil.copy(REFERENCE / "fsda" / "restreigen" / "c1.json", tmp_path)
    (tmp_path / "unknown.json").write_text(json.dumps({"function": "lga", "args": []}))
    (tmp_path / "broken.json").write_text("{")
    assert not report(find_cases([tmp_path]))
    assert "1 passed, 2 failed" in capsys.readouterr().out
