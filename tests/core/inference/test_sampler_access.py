"""Reaching nutpie and the compiled kernel when the usual way is closed."""

import numba
import numpy as np
import pytest

import turnout_core as tc
from turnout_core import paths
from turnout_core.inference import nuts
from turnout_core.kernel import cache

BRIEF = tc.Sampler(chains=2, tune=60, draws=40, max_draws=40)


def test_the_public_interface_gives_the_same_draws_with_a_warning(small, monkeypatch):
    direct = tc.fit(small, tc.ModelSpec("PM"), sampler=BRIEF, cache=False)
    monkeypatch.setattr(nuts, "extension", lambda: object())
    with pytest.warns(UserWarning, match="several times slower"):
        public = tc.fit(small, tc.ModelSpec("PM"), sampler=BRIEF, cache=False)
    np.testing.assert_allclose(public.draws("intercept"), direct.draws("intercept"))


def test_another_failure_is_not_called_a_bad_start(small, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("out of memory")

    monkeypatch.setattr(nuts._Direct, "wait", fail)
    with pytest.raises(tc.TurnoutError, match=r"^The sampler failed: out of memory$"):
        tc.fit(small, tc.ModelSpec("PM"), sampler=BRIEF, cache=False)


def test_a_bad_start_is_called_one(small, monkeypatch):
    from turnout_core.kernel.setup.problem import Problem

    monkeypatch.setattr(Problem, "initial_point", lambda self, seed: np.full(self.size, 1e200))
    with pytest.raises(tc.TurnoutError, match="no possible starting point"):
        tc.fit(small, tc.ModelSpec("PM"), sampler=BRIEF, cache=False)


def doubled(x):
    return 2 * x


@pytest.mark.parametrize("writable", [True, False])
def test_kernels_go_to_the_cache_folder_or_nowhere(tmp_path, monkeypatch, writable):
    (tmp_path / "file").touch()
    folder = tmp_path / "cache" if writable else tmp_path / "file" / "cache"
    monkeypatch.delenv("NUMBA_CACHE_DIR")
    monkeypatch.setenv("TURNOUT_CACHE_DIR", str(folder))
    monkeypatch.setattr(paths, "usual_cache_dir", lambda: tmp_path / "usual")
    first, second = (cache.compiled(numba.njit, doubled, "f8(f8)", []) for _ in "ab")
    assert first(2.0) == second(2.0) == 4
    assert bool(list(tmp_path.rglob("*.nbc"))) == bool(second.stats.cache_hits) == writable
