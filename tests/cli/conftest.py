from collections import namedtuple

import numpy as np
import pandas as pd
import pytest

from fsdapy._cli import main

Done = namedtuple("Done", "code out err")


@pytest.fixture
def trade(tmp_path, monkeypatch):
    """Two lines through the origin, in data.csv of the working folder."""
    rng = np.random.default_rng(0)
    quantity = np.r_[rng.uniform(5, 10, 30), rng.uniform(12, 20, 30)].round(2)
    table = pd.DataFrame(
        {
            "Firm": [f"firm {i}" for i in range(60)],
            "Quantity": quantity,
            "Value": (quantity * np.repeat([2, 6], 30) + rng.normal(size=60)).round(),
        }
    )
    monkeypatch.chdir(tmp_path)
    table.to_csv("data.csv", index=False)
    return table


@pytest.fixture
def run(trade, capsys):
    def run_command(line, *more, code=0):
        done = Done(main([*line.split(), *more]), *capsys.readouterr())
        assert done.code == code, done.err
        return done

    return run_command
