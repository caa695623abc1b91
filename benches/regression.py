"""Forward selection, and single-trial delays."""

import numpy as np
from measure import WORK, Rows, fastest, library, versus
from statsmodels.tsa.tsatools import lagmat
from sysidentpy.basis_function import Polynomial
from sysidentpy.model_structure_selection import FROLS


def selection() -> Rows:
    """Forward selection of 20 terms among the same 286 candidates."""
    rng = np.random.default_rng(1)
    terms = 20
    u = rng.standard_normal(5000)
    y = 0.1 * rng.standard_normal(5000)
    for t in range(2, len(y)):
        y[t] += 0.5 * y[t - 1] + 0.8 * u[t - 2] + 0.3 * u[t - 1] ** 2 - 0.15 * y[t - 2] * u[t - 1]
    lagged = np.column_stack([np.ones(len(y)), lagmat(y, 5), lagmat(u, 5)])
    basis = Polynomial(degree=3)
    candidates = basis.fit(lagged, max_lag=5)
    peer = FROLS(ylag=5, xlag=5, n_terms=terms, order_selection=False, basis_function=basis)
    peer.max_lag = 5

    def choose() -> list[int]:
        pivots = peer.error_reduction_ratio(candidates, y[:, np.newaxis], terms)[1]
        return [int(index) for index in pivots[:terms]]

    np.vstack([candidates.T, y[5:]]).tofile(WORK / "candidates.f64")
    result = library("selection", WORK / "candidates.f64", candidates.shape[1], terms)
    np.testing.assert_array_equal(result["indices"], choose())
    work = f"forward OLS, the same {terms} of {candidates.shape[1]} terms, one thread"
    yield versus(work, 1e3 * result["seconds"], "SysIdentPy", 1e3 * fastest(choose), "ms")


def transitions() -> Rows:
    """Single-trial delays on one thread."""
    result = library("transitions")
    rate = result["trials"] / result["seconds"]
    yield "`ers-delay`, 400 samples, order 6, one thread", f"{rate:.0f} trials/s", "", ""
