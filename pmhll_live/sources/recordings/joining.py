"""Joins the decoders' output into one recording, with one sample rate and one number of channels."""

import itertools
from collections.abc import Generator, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from ...settings import HIGHEST_RATE_HZ, LOWEST_RATE_HZ
from .. import Block, Recording
from .remarks import UNREADABLE

MOST_WARNINGS = 10


class Audio(NamedTuple):
    block: Block
    rate_hz: int
    part: int = 0  # the number of the file's part that this comes from; each part is resampled separately


Piece = Audio | str  # a decoder yields audio, and messages from `remarks`


class Sound(NamedTuple):
    """The output of an open decoder. Later pieces may differ from the rate and channels that are given here."""

    rate_hz: int
    channels: int
    length_s: float | None  # the length that the header claims, if any
    pieces: Iterator[Piece]


def as_recording(name: str, sound: Sound) -> Recording:
    samples = round(sound.length_s * sound.rate_hz) if sound.length_s else None
    recording = Recording(name, sound.rate_hz, sound.channels, samples, iter(()))
    recording.blocks = _Joiner(recording).blocks(sound.pieces)
    return recording


class _Joiner:
    def __init__(self, recording: Recording) -> None:
        self._recording, self._done_s, self._folded = recording, 0.0, False

    def blocks(self, pieces: Iterator[Piece]) -> Generator[Block, None, None]:
        for (rate_hz, _), run in itertools.groupby(self._audio(pieces), lambda audio: (audio.rate_hz, audio.part)):
            blocks = (self._with_our_channels(audio.block) for audio in run)
            if rate_hz == self._recording.rate_hz:
                yield from blocks
            elif LOWEST_RATE_HZ <= rate_hz <= HIGHEST_RATE_HZ:
                yield from self._resampled(blocks, rate_hz)
            else:
                self._warn(UNREADABLE)

    def _audio(self, pieces: Iterator[Piece]) -> Iterator[Audio]:
        for piece in pieces:
            if isinstance(piece, str):
                self._warn(piece)
            elif len(piece.block):
                yield piece
                self._done_s += len(piece.block) / piece.rate_hz

    def _resampled(self, blocks: Iterable[Block], rate_hz: int) -> Iterator[Block]:
        import soxr

        ours = self._recording
        resampler = soxr.ResampleStream(rate_hz, ours.rate_hz, ours.channels)
        # Input samples per call, limited so that steep upsampling needs no more memory.
        step = max(rate_hz * 2**16 // (ours.rate_hz * ours.channels), 1)
        for block in blocks:
            for start in range(0, len(block), step):
                yield resampler.resample_chunk(block[start : start + step])
        yield resampler.resample_chunk(np.zeros((0, ours.channels), np.float32), last=True)

    def _with_our_channels(self, block: Block) -> Block:
        theirs, ours = block.shape[1], self._recording.channels
        if theirs == ours:
            return block
        if theirs < ours:  # silent channels do no harm, as the mixer leaves them out
            return np.repeat(block, ours, axis=1) if theirs == 1 else np.pad(block, ((0, 0), (0, ours - theirs)))
        if not self._folded:
            self._folded = True
            self._warn(f"changes to {theirs} channels at {{now}}. They were mixed down to the {ours} it began with.")
        rest = block[:, ours:].sum(axis=1, keepdims=True)
        return np.asarray((block[:, :1] + rest) / theirs if ours == 1 else block[:, :ours] + rest / ours, np.float32)

    def _warn(self, remark: str) -> None:
        warnings = self._recording.warnings
        if len(warnings) <= MOST_WARNINGS:
            remark = remark if len(warnings) < MOST_WARNINGS else "has more faults from {now} on."
            warnings.append(f"{self._recording.name} {remark.format(now=f'{self._done_s:.2f} s')}")
