"""The judge of `pmhll_live.tracking.decision.judge`, in PyTorch. Tensors are [row, loop, clip]."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import torch
from torch import Tensor
from torch.nn import functional

from pmhll_live.tracking.decision.evidence import feature_count, reading_rows

OUTPUTS = 8  # the logit, a correction, and a weight for each reading; the kernel works in eights


@dataclass(frozen=True)
class Shape:
    windows_ms: tuple[int, ...]
    intervals: tuple[int, ...]  # semitones to the loops that each loop listens to
    told: int  # rows that a loop tells those others
    pooled: int  # rows whose maximum over all loops every loop is told
    sense: int
    memory: int
    verdict: int


class Network(torch.nn.Module):
    def __init__(self, shape: Shape) -> None:
        super().__init__()
        self.shape = shape
        heard = shape.told * len(shape.intervals)
        recalled = shape.memory + 2 * shape.told + shape.pooled
        self.layers = torch.nn.ModuleList(
            [
                torch.nn.Linear(feature_count(len(shape.windows_ms)), shape.sense),
                torch.nn.Linear(shape.sense + heard + recalled, 2 * shape.memory),
                torch.nn.Linear(shape.memory + heard + shape.pooled, shape.verdict),
                torch.nn.Linear(shape.verdict, OUTPUTS),
            ]
        )
        with torch.no_grad():
            self.layers[-1].weight *= 0.1
            self.layers[-1].bias.copy_(torch.tensor([-3, 0, 0.3, 0.2, 0, 0.1, 0.1, 0]))

    def forward(self, evidence: Tensor, memory: Tensor) -> tuple[Tensor, Tensor, Tensor]:
        """For [tick, row, loop, clip] evidence: logits, semitones from home, and the memory afterwards."""
        shape, loops = self.shape, evidence.shape[2]
        relatives, neighbours = (_listener(steps, shape.told, loops) for steps in (shape.intervals, (-1, 1)))
        outputs, pool = [], memory[: shape.pooled].amax(1).relu()
        for rows in evidence:
            sense = self._dense(0, [rows]).relu()
            update = self._dense(1, [sense, relatives(sense), memory, neighbours(memory)], pool)
            gate, candidate = functional.softsign(update).chunk(2)
            memory = torch.lerp(memory, candidate, 0.5 + 0.5 * gate)
            pool = memory[: shape.pooled].amax(1).relu()
            outputs.append(self._dense(3, [self._dense(2, [memory, relatives(memory)], pool).relu()]))
        output = torch.stack(outputs)
        readings = evidence[:, reading_rows(len(shape.windows_ms))]
        mean, others = readings[:, :1], readings[:, 1:]
        semitones = mean[:, 0] + output[:, 1] + (output[:, 2 : 2 + others.shape[1]] * (others - mean)).sum(1)
        return output[:, 0], semitones, memory

    def _dense(self, index: int, inputs: list[Tensor], pool: Tensor | None = None) -> Tensor:
        layer, (_, loops, clips) = self.layers[index], inputs[0].shape
        sizes = [len(rows) for rows in inputs]
        *weights, pool_weight = layer.weight.split([*sizes, layer.in_features - sum(sizes)], dim=1)
        bias = layer.bias[:, None] if pool is None else torch.addmm(layer.bias[:, None], pool_weight, pool)
        result = weights[0] @ inputs[0].flatten(1)
        for weight, rows in zip(weights[1:], inputs[1:], strict=True):
            result.addmm_(weight, rows.flatten(1))
        return result.view(-1, loops, clips) + bias[:, None]

    @torch.no_grad()
    def load(self, path: Path) -> None:
        for index, layer in enumerate(self.layers):
            matrix = torch.from_numpy(np.load(path)[f"layer{index}"])
            layer.bias.copy_(matrix[0])
            layer.weight.copy_(matrix[1:].T)

    def save(self, path: Path) -> None:
        arrays = {name: np.array(getattr(self.shape, name)) for name in ("windows_ms", "intervals", "told", "pooled")}
        for index, layer in enumerate(self.layers):
            arrays[f"layer{index}"] = torch.cat([layer.bias[None], layer.weight.T]).detach().numpy()
        np.savez(path, **arrays)


def _listener(steps: tuple[int, ...], told: int, loops: int):
    """Gives each loop the first `told` rows of the loops so many steps away; zeros beyond the bank."""
    other = torch.arange(loops) + torch.tensor(steps)[:, None, None]
    index = torch.where((other >= 0) & (other < loops), other + loops * torch.arange(told)[:, None], told * loops)

    def listen(rows: Tensor) -> Tensor:
        table = functional.pad(rows[:told].flatten(0, 1), (0, 0, 0, 1))
        return table.index_select(0, index.flatten()).view(-1, *rows.shape[1:])

    return listen
