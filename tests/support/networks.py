"""A judge's network in plain NumPy, straight from its shape."""

import numpy as np

from pmhll_live.tracking.decision.shapes import EVIDENCE, OVERALL, Kind

MARGIN = 30


def plain_outputs(shape, weights, evidence, overall):
    """[tick, row, loop], from the evidence in that shape and the overall evidence, [tick, row]."""
    ticks, _, loops = evidence.shape
    of_bank = {OVERALL, *(layer.name for layer in shape.layers if layer.of_bank)}
    past = {layer.name: [np.zeros((layer.units, 1 if layer.of_bank else loops))] * 20 for layer in shape.layers}

    def heard(layer, from_bank):
        rows = [] if not from_bank or any(one.layer == OVERALL for one in layer.hears) else [np.ones((1, 1))]
        for one in layer.hears:
            for ago in one.ticks_ago if (one.layer in of_bank) == from_bank else ():
                told = np.pad(past[one.layer][-1 - ago][: one.rows], ((0, 0), (MARGIN, MARGIN)))
                rows += [np.roll(told, -step, axis=1)[:, MARGIN:-MARGIN] for step in one.semitones]
        return np.vstack(rows)

    def new_rows(layer):
        if layer.kind == Kind.LOUDEST:
            return past[layer.hears[0].layer][-1][: layer.units].max(axis=1, keepdims=True, initial=0)
        sums = weights[layer.name].T @ heard(layer, layer.of_bank)
        if not layer.of_bank:
            sums += weights[layer.name + "_bias"].T @ heard(layer, True)
        if layer.kind == Kind.MEMORY:
            (gates, candidates), memory = np.split(sums / (1 + np.abs(sums)), 2), past[layer.name][-1]
            return memory + layer.pace * (0.5 + 0.5 * gates) * (candidates - memory)
        return sums.clip(0) if layer.kind == Kind.RECTIFIED else sums

    for tick in range(ticks):
        past[EVIDENCE], past[OVERALL] = [evidence[tick]], [overall[tick][:, None]]
        for layer in shape.layers:
            past[layer.name].append(new_rows(layer))
    return np.array(past["output"][-ticks:])
