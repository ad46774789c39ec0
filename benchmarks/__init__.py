"""Every figure in docs/performance.md. Times are compared as ratios within one run."""
