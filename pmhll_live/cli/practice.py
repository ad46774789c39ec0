"""Turns a live run's options for practising into a plan and a history."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from ..config import Config, TuneChoice
from ..errors import RunError, SettingsError
from ..outputs.files import STANDARD_OUTPUT, is_device_or_pipe, make_folder
from ..outputs.history import HistoryFile, default_path
from .first_start import load_kernels

if TYPE_CHECKING:
    from ..practice.rounds import Plan


@dataclass(frozen=True)
class Wishes:
    is_sing: bool = False
    tune: TuneChoice | None = None
    speed: float | None = None
    loops: bool = False
    history: str | None = None  # as it was typed
    has_range: bool = False  # --range was given

    def __post_init__(self) -> None:
        if not self.practises and (self.speed is not None or self.loops):
            raise SettingsError("--speed and --loop are for a tune. Name its file with --reference.")

    @property
    def practises(self) -> bool:
        return self.is_sing or self.tune is not None


def plan_of(wishes: Wishes, config: Config, is_played: bool, headless: bool) -> "tuple[Config, Plan | None]":
    """Load the tune, and return the plan, with the configuration that suits it."""
    if not wishes.practises:
        return config, None
    from ..pipeline.reference import load_tune, with_room_for, with_spelling_of
    from ..practice.rounds import FASTEST, SLOWEST, Manner, Plan

    manner, tune = Manner(1.0 if wishes.speed is None else wishes.speed, wishes.loops), None
    if not SLOWEST <= manner.speed <= FASTEST:
        raise SettingsError(
            f"--speed must be from {SLOWEST} to {FASTEST}, not {manner.speed:g}. 0.8 is a fifth slower."
        )
    if wishes.tune:
        tune = load_tune(wishes.tune, config, is_played, before_tracking=lambda: load_kernels(config, ("notes",)))
        config = with_spelling_of(tune, config) if wishes.is_sing or tune.is_score else config
        config = with_room_for(tune, config) if wishes.is_sing and not wishes.has_range else config
    return config, Plan(tune, manner, keeps_introduction=not wishes.is_sing, ends_the_run=wishes.is_sing and headless)


def history_path(wishes: Wishes) -> Path | None:
    if wishes.history is None:
        return default_path() if wishes.is_sing else None
    if wishes.history.strip().lower() == "none":
        return None
    if (path := Path(wishes.history)) == STANDARD_OUTPUT or is_device_or_pipe(path):
        raise SettingsError("--history adds rows to a file. Name one, or give --history none to keep nothing.")
    return path


def open_history(
    wishes: Wishes, source_name: str, config: Config, notices: list[str], warnings: list[str]
) -> HistoryFile | None:
    """Open the history. Trouble with the usual one is only a warning, since she did not ask for it."""
    if not (path := history_path(wishes)):
        return None
    if wishes.history is not None:
        return HistoryFile(path, source_name, config.target_hz, config.settings.scale)
    try:
        make_folder(path.parent)
        history = HistoryFile(path, source_name, config.target_hz)
    except (RunError, SettingsError) as error:
        warnings.append(f"No history is kept. {error}")
        return None
    notices += [f"Your attempts are kept in {path}", "--history none keeps nothing."] * history.is_new
    return history
