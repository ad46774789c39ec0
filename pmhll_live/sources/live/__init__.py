"""Real-time sources: a microphone, or a recording or the demo played as if it were one."""
