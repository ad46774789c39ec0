"""Fits the models: synthesised scenes in, the weights in `pmhll_live/tracking/decision/models` out."""
