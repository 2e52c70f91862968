"""A recursive filter as matrix products, which spares a long recording the import and the loop of SciPy."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Iir:
    """SciPy's ``lfilter`` for a stable filter, on whole blocks of ``size`` samples.

    A block's output is linear in its input and in the state before it, and so is the state after it.
    """

    def __init__(self, numerator: ArrayLike, denominator: ArrayLike, size: int) -> None:
        """The coefficients are equally many, and the denominator's first is 1."""
        b, a = np.asarray(numerator), np.asarray(denominator)
        step, drive = np.eye(len(a) - 1, k=1), b[1:] - a[1:] * b[0]
        step[:, 0] -= a[1:]
        powers = np.array([np.linalg.matrix_power(step, n) for n in range(size + 1)])
        response = np.append(b[0], powers[: size - 1, 0] @ drive)
        self._direct = np.triu(response[np.arange(size) - np.arange(size)[:, None]])
        self._from_state, self._to_state = powers[:size, 0].T.copy(), powers[size - 1 :: -1] @ drive
        self._carry, self._settled = powers[size].T.copy(), np.linalg.solve(powers[0] - step, drive)

    def apply(
        self, values: NDArray[np.float64], state: NDArray[np.float64] | None
    ) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """The filtered ``[channels, samples]`` and the next state. None starts it settled."""
        blocks = values.reshape(len(values), -1, len(self._direct))
        states = np.empty((len(values), blocks.shape[1] + 1, len(self._settled)))
        states[:, 0] = self._settled * values[:, :1] if state is None else state
        np.matmul(blocks, self._to_state, out=states[:, 1:])
        carry, reach = self._carry, 1
        while reach < states.shape[1] and np.abs(carry).max() > 1e-12:  # each turn doubles the blocks summed
            states[:, reach:] += states[:, :-reach] @ carry
            carry, reach = carry @ carry, 2 * reach
        passed = blocks @ self._direct
        passed += states[:, :-1] @ self._from_state
        return passed.reshape(values.shape), states[:, -1]
