"""Audio at its own pace: a microphone, or a recording or the demo played as one."""
