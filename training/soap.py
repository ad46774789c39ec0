"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of the gradients' covariance.

With layers this small it costs next to nothing a step.
"""

import numpy as np

from pmhll_live.vector.lanes import Floats

MOMENTUM, SQUARES, COVARIANCE = 0.92, 0.99, 0.99
STEPS_PER_BASIS = 40
WEIGHT_DECAY = 0.005


class Soap:
    def __init__(self, weights: dict[str, Floats]) -> None:
        self.matrices = {name: _Matrix(matrix.shape) for name, matrix in weights.items()}
        self.steps = 0

    def step(self, weights: dict[str, Floats], gradients: dict[str, Floats], rate: float) -> None:
        self.steps += 1
        for name, matrix in self.matrices.items():
            weights[name] -= rate * (matrix.direction(gradients[name], self.steps) + WEIGHT_DECAY * weights[name])


class _Matrix:
    def __init__(self, shape: tuple[int, ...]) -> None:
        self.mean, self.squares = np.zeros((2, *shape), np.float32)
        self.covariances = [np.zeros((size, size), np.float32) for size in shape]
        self.bases = [np.eye(size, dtype=np.float32) for size in shape]

    def direction(self, gradient: Floats, steps: int) -> Floats:
        left, right = self.bases
        self.mean += (1 - MOMENTUM) * (gradient - self.mean)
        self.squares += (1 - SQUARES) * ((left.T @ gradient @ right) ** 2 - self.squares)
        scale = np.sqrt(self.squares / (1 - SQUARES**steps)) + 1e-8
        direction = left @ (left.T @ self.mean @ right / scale) @ right.T

        for side, product in enumerate((gradient @ gradient.T, gradient.T @ gradient)):
            self.covariances[side] += (1 - COVARIANCE) * (product - self.covariances[side])
            if steps % STEPS_PER_BASIS == 1:
                basis = np.linalg.eigh(self.covariances[side].astype(float))[1].astype(np.float32)
                overlap = (basis.T @ self.bases[side]) ** 2  # carries the squares into the new basis
                self.squares = overlap @ self.squares if side == 0 else self.squares @ overlap.T
                self.bases[side] = basis
        return direction
