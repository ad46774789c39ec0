"""Fits the models on synthesised scenes, and writes their weights to `pmhll_live/tracking/model/weights`."""
