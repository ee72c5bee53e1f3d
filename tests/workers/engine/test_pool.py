import os
import signal
from functools import partial

import pytest

from models.errors import InputError
from store.farms import farm_names
from workers.engine import pool as pools
from workers.engine.pool import Pool, PoolError


def square(marker, number):
    if number == 3 and not marker.exists():
        marker.touch()
        os.kill(os.getpid(), signal.SIGTERM)
    if number < 0:
        raise InputError("No negative numbers.")
    return number**2, farm_names(), os.getpid()


def test_without_fork_values_come_in_order_though_a_process_dies_and_errors_reach_the_caller(
    home, tmp_path, monkeypatch
):
    monkeypatch.delattr(os, "fork", raising=False)
    with Pool(home, 2) as pool:
        squares, farms, ids = zip(*pool.map(partial(square, tmp_path / "died"), range(9)), strict=True)
        assert (squares, farms) == (tuple(number**2 for number in range(9)), ({},) * 9)
        assert ((tmp_path / "died").exists(), os.getpid() in ids) == (True, False)
        with pytest.raises(InputError, match="No negative numbers"):
            list(pool.map(partial(square, tmp_path / "died"), [-1]))
        monkeypatch.setattr(pools, "MAX_ATTEMPTS", 0)
        with pytest.raises(PoolError, match="with code 7"):
            list(pool.map(os._exit, [7]))
