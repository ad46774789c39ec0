"""Fits the judges: synthesised scenes in, the weights in `pmhll_live/tracking/decision/judges` out."""
