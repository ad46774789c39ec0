"""The two ways to fail. Each message names the cause and the fix."""


class SettingsError(ValueError):
    """A setting or argument that cannot work. The command exits with status 2."""


class RunError(Exception):
    """A device, file or disk let us down. The command exits with status 1."""
