"""Every figure in docs/accuracy.md and docs/performance.md. Times are compared as ratios within one run."""
