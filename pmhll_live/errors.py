"""The two kinds of expected error. Each message names the cause and the fix."""


class SettingsError(ValueError):
    """A setting or argument that cannot work. The command exits with status 2."""


class RunError(Exception):
    """A device, file or disk has failed. The command exits with status 1."""
