"""A model's network in plain NumPy, straight from its architecture."""

import numpy as np

from pmhll_live.tracking.model.architectures import FEATURES, OVERALL, Kind

MARGIN = 30


def plain_outputs(architecture, weights, features, overall):
    """[tick, row, loop], from the features in that architecture and the overall features, [tick, row]."""
    ticks, _, loops = features.shape
    of_bank = {OVERALL, *(layer.name for layer in architecture.layers if layer.of_bank)}
    past = {layer.name: [np.zeros((layer.units, 1 if layer.of_bank else loops))] * 20 for layer in architecture.layers}

    def heard(layer, from_bank):
        rows = [] if not from_bank or any(one.layer == OVERALL for one in layer.inputs) else [np.ones((1, 1))]
        for one in layer.inputs:
            for ago in one.ticks_ago if (one.layer in of_bank) == from_bank else ():
                told = np.pad(past[one.layer][-1 - ago][: one.rows], ((0, 0), (MARGIN, MARGIN)))
                rows += [np.roll(told, -step, axis=1)[:, MARGIN:-MARGIN] for step in one.semitones]
        return np.vstack(rows)

    def new_rows(layer):
        if layer.kind == Kind.MAX_POOL:
            return past[layer.inputs[0].layer][-1][: layer.units].max(axis=1, keepdims=True, initial=0)
        sums = weights[layer.name].T @ heard(layer, layer.of_bank)
        if not layer.of_bank:
            sums += weights[layer.name + "_bias"].T @ heard(layer, True)
        if layer.kind == Kind.GATED:
            (gates, candidates), memory = np.split(sums / (1 + np.abs(sums)), 2), past[layer.name][-1]
            return memory + layer.pace * (0.5 + 0.5 * gates) * (candidates - memory)
        return sums.clip(0) if layer.kind == Kind.RELU else sums

    for tick in range(ticks):
        past[FEATURES], past[OVERALL] = [features[tick]], [overall[tick][:, None]]
        for layer in architecture.layers:
            past[layer.name].append(new_rows(layer))
    return np.array(past["output"][-ticks:])
