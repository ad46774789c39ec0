"""SOAP (Vyas and others, 2024): Adam in the eigenbasis of the gradients' covariance.

PyTorch does not have it. With layers this small it costs next to nothing a step.
"""

import torch
from torch import Tensor

MOMENTUM, SQUARES, COVARIANCE = 0.92, 0.99, 0.99
STEPS_PER_BASIS = 20
WEIGHT_DECAY = 0.005


class Soap:
    def __init__(self, parameters: list[Tensor]) -> None:
        self.matrices = [_Matrix(parameter) for parameter in parameters]
        self.steps = 0

    @torch.no_grad()
    def step(self, rate: float) -> None:
        self.steps += 1
        for matrix in self.matrices:
            matrix.step(rate, self.steps)


class _Matrix:
    def __init__(self, parameter: Tensor) -> None:
        self.parameter = parameter
        self.mean, self.squares = torch.zeros(2, *parameter.view(len(parameter), -1).shape)
        self.covariances = [torch.zeros(size, size) for size in self.mean.shape]
        self.bases = [torch.eye(size) for size in self.mean.shape]

    def step(self, rate: float, steps: int) -> None:
        gradient, (left, right) = self.parameter.grad.view_as(self.mean), self.bases
        self.mean.lerp_(gradient, 1 - MOMENTUM)
        self.squares.lerp_((left.T @ gradient @ right) ** 2, 1 - SQUARES)
        scale = (self.squares / (1 - SQUARES**steps)).sqrt() + 1e-8
        update = left @ (left.T @ self.mean @ right / scale) @ right.T
        self.parameter -= rate * (update.view_as(self.parameter) + WEIGHT_DECAY * self.parameter)

        for side, product in enumerate((gradient @ gradient.T, gradient.T @ gradient)):
            self.covariances[side].lerp_(product, 1 - COVARIANCE)
            if steps % STEPS_PER_BASIS == 1:
                basis = torch.linalg.eigh(self.covariances[side].double())[1].float()
                overlap = (basis.T @ self.bases[side]) ** 2  # carries the squares into the new basis
                self.squares = overlap @ self.squares if side == 0 else self.squares @ overlap.T
                self.bases[side] = basis
