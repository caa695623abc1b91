"""A peer of the textbook smoother: dynamax, compiled, on a batch of series in double precision.

Usage: dynamax_smoother.py SIGNALS.npy ORDER STATE_NOISE

Prints the seconds of the fastest run, and then the first series' state at its middle.
"""

import sys

import jax
import numpy as np
from dynamax.linear_gaussian_ssm.inference import lgssm_smoother, make_lgssm_params
from measure import fastest
from statsmodels.tsa.tsatools import lagmat


def main(path: str, order: int, state_noise: float) -> None:
    """Time the smoother once it is compiled."""
    jax.config.update("jax_enable_x64", True)
    identity = jax.numpy.eye(order)

    def states(signal: jax.Array, lagged: jax.Array) -> jax.Array:
        parameters = make_lgssm_params(
            initial_mean=jax.numpy.zeros(order),
            initial_cov=identity,
            dynamics_weights=identity,
            dynamics_cov=state_noise * identity,
            emissions_weights=lagged[:, np.newaxis],
            emissions_cov=jax.numpy.eye(1),
        )
        return lgssm_smoother(parameters, signal[:, np.newaxis]).smoothed_means

    signals = np.load(path)
    arguments = jax.device_put((signals, np.array([lagmat(row, order) for row in signals])))
    batched = jax.jit(jax.vmap(states))
    middle = np.asarray(batched(*arguments))[0, signals.shape[1] // 2]
    print(fastest(lambda: batched(*arguments).block_until_ready()), *middle)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
