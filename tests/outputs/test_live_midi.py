"""`--midi` through a real port, and `/pmhll/note`."""

import itertools
import signal
import socket
import types
import unittest.mock

import mido
import numpy as np
import pytest
from pythonosc.osc_message import OscMessage

from pmhll_live.analysis.notes.sounding import Moment, Sounding
from pmhll_live.devices.midi_process import SENT
from pmhll_live.outputs.synthesiser import Synthesiser
from pmhll_live.pipeline.players import MidiPlayer, NoteOutlet

from ..support.command import finish, logged_s, parse_log, run, running, wait_until
from ..support.jack import Jack, Receiver
from ..support.people import hz_of, singer
from ..support.sounds import RATE, Sounds, pitched, silence
from ..support.terminal import Terminal, terminal_env

KEYS = [60, 62, 64, 64, 67]


@pytest.fixture
def jack(mic):
    with Jack(mic.env) as server:
        yield server


@pytest.fixture
def tune(wav):
    make = Sounds(0)
    voice = np.r_[silence(0.2), singer(make, KEYS, 0.2)[0]]
    return wav(audio=voice + make.noise(len(voice) / RATE, 50))


def heard(jack):
    return Receiver(jack.messages())


def released(jack):
    """Once a note has come and none is left."""
    return wait_until(
        lambda: (receiver := heard(jack)).struck and not receiver.down and receiver, "the last note's end"
    )


def test_a_tune_is_played_on_one_channel_in_tune_with_the_log(jack, tune):
    done = run("--input", tune, "--voices", 1, "--midi", "monitor", "--block-ms", 100, env=jack.env)
    receiver, rows = released(jack), pitched(parse_log(done.stdout))
    assert [(note.channel, note.note) for note in receiver.struck] == [(0, key) for key in KEYS]
    logged = 69 + 12 * np.log2(rows["f0_hz"] / 440)
    assert len(receiver.pitches) > 0.6 * len(logged)
    assert np.abs(np.array(receiver.pitches)[:, None] - logged).min(axis=1).max() < 0.01
    assert "ms to the MIDI port" in done.stderr


def test_a_chord_gets_a_channel_for_each_voice(jack, wav):
    make = Sounds(0)
    run("--input", wav(audio=sum(make.tone(hz_of(key), 1.5) for key in (57, 61, 64))), "--midi", 0, env=jack.env)
    receiver = released(jack)
    assert sorted(note.note for note in receiver.struck) == [57, 61, 64]
    assert len({note.channel for note in receiver.struck} & set(range(1, receiver.members + 1))) == 3


def test_ports_are_listed_and_an_unknown_one_is_refused(jack):
    assert "MIDI port 0: midi-monitor:input, for --midi" in run("devices", env=jack.env).stdout
    assert "0: midi-monitor:input" in run("--demo", "--midi", "organ", env=jack.env, status=2).stderr


def test_a_port_of_our_own(jack):
    with running("--demo", "--voices", 1, "--midi", "virtual", "--csv", "/dev/null", env=jack.env):
        wait_until(lambda: jack.call("jack_connect", "pmhll-live:notes", "midi-monitor:input").returncode == 0)
        wait_until(lambda: any(message.is_cc(6) and message.value == 12 for message in jack.messages()), "the range")


@pytest.mark.parametrize("ending", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL, "q", "microphone"])
def test_no_note_hangs(jack, mic, ending):
    mic.play(Sounds(0).tone(220, 100), RATE)
    with Terminal("--midi", "monitor", "--reconnect", env=terminal_env(jack.env)) as terminal:
        terminal.wait_for(lambda _: heard(jack).down)
        if ending == "microphone":
            mic.unplug()
        else:
            terminal.press(ending) if ending == "q" else terminal.process.send_signal(ending)
        terminal.wait_for(lambda _: not heard(jack).down if ending == "microphone" else heard(jack).is_as_new)


def test_a_note_ends_while_the_run_is_suspended_and_sounds_again_after(jack, wav):
    held = wav(audio=Sounds(0).tone(220, 100))
    with running("--input", held, "--midi", "monitor", "--csv", "/dev/null", env=jack.env) as process:
        wait_until(lambda: heard(jack).down, "the note")
        process.send_signal(signal.SIGSTOP)
        released(jack)
        process.send_signal(signal.SIGCONT)
        wait_until(lambda: list(heard(jack).down.values()) == [57], "the note again")


def test_a_synthesiser_that_restarts_at_once_is_set_up_and_played_again(jack, wav):
    held = wav(audio=Sounds(0).tone(hz_of(57.3), 100))
    with running("--input", held, "--midi", "monitor", "--csv", "/dev/null", env=jack.env) as process:
        wait_until(lambda: heard(jack).down, "the note")
        jack.monitor.terminate()
        jack.monitor.wait()
        jack.start_monitor()
        wait_until(lambda: any(message.type == "note_on" for message in jack.messages()), "the note again")
        process.terminate()
        assert finish(process).count("has been connected again") == 1
    receiver = Receiver(itertools.dropwhile(lambda message: message.type == "note_off", jack.messages()))
    assert (receiver.members, np.median(receiver.pitches)) == (8, pytest.approx(57.3, abs=0.05))


@pytest.mark.parametrize("fate", ["vanishes", "freezes", "dies", "is killed"])
def test_a_failing_port_delays_no_row(jack, tmp_path, fate):
    log, errors = tmp_path / "log.csv", tmp_path / "errors"
    with (
        errors.open("wb") as file,
        running("--demo", "--midi", "monitor", "--csv", log, env=jack.env, stderr=file) as process,
    ):
        wait_until(lambda: heard(jack).struck)
        victim = jack.monitor if fate == "vanishes" else jack.server
        victim.send_signal({"freezes": signal.SIGSTOP, "dies": signal.SIGTERM}.get(fate, signal.SIGKILL))
        failed_at_s = logged_s(log)
        wait_until(lambda: logged_s(log) > failed_at_s + 4, "more rows")
        if fate != "freezes":  # which shows only once JACK's buffer is full
            gone = "The MIDI port midi-monitor:input has gone"
            wait_until(lambda: gone in errors.read_text().splitlines()[-1], "the warning")
        process.terminate()
        assert process.wait(60) == 0
    before_and_after = errors.read_text().split("connected again")
    assert max(part.count("has gone") for part in before_and_after) <= 1
    assert np.allclose(np.diff(np.unique(parse_log(log.read_text())["time_s"])), 0.01)


def test_a_full_queue_or_a_slow_port_leaves_no_note_and_plays_no_stale_one():
    sent = []
    player = MidiPlayer(unittest.mock.Mock(send=lambda messages: sent.extend(messages) or SENT), voices=1)
    outlet = NoteOutlet(player.play, skips_stale=True, close=player.close)

    def update(key):
        return types.SimpleNamespace(length_s=0.1, moments=[Moment(key, (Sounding(key, 1, key, -20, key + 0.3),))])

    outlet([update(60)])
    outlet([update(key) for key in range(70, 80)])
    outlet.finish()
    receiver = Receiver(map(mido.Message.from_bytes, sent))
    assert ([note.note for note in receiver.struck], receiver.down) == ([60, 79], {})


@pytest.mark.parametrize("voices", [1, 4])
def test_a_synthesiser_that_is_connected_late_is_set_up_in_a_rest_and_left_as_new(voices):
    def moment(step):  # a note of 3 s, a quarter-tone sharp, and a rest of 1 s
        return Moment(step / 10, (Sounding(step // 40, 1, 60, -20, 60.5),) * (step % 40 < 30))

    synthesiser = Synthesiser(voices)
    sent = [[mido.Message.from_bytes(message) for message in synthesiser.play(moment(step))] for step in range(120)]
    parting = [mido.Message.from_bytes(message) for message in synthesiser.parting()]
    for connected in (0, 31):
        receiver = Receiver(itertools.chain(*sent[connected:], parting))
        assert (receiver.members, receiver.is_as_new) == (8 * (voices > 1), True)
        assert receiver.pitches == pytest.approx([60.5] * (3 - bool(connected)), abs=0.002)


@pytest.mark.parametrize(("options", "late_s"), [([], 0), (["--look-ahead"], 0.145)])
def test_osc_has_the_notes_with_the_time_of_their_decision(tune, options, late_s):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.settimeout(60)
        address, notes = f"127.0.0.1:{listener.getsockname()[1]}", []
        with running("--input", tune, "--voices", 1, "--osc", address, "--csv", "/dev/null", *options):
            while len(notes) < 2 * len(KEYS):
                message = OscMessage(listener.recv(999))
                notes += [message.params] * (message.address == "/pmhll/note")
    begun, ended = np.array(notes[::2]), np.array(notes[1::2])
    assert begun[:, 2].tolist() == ended[:, 2].tolist() == KEYS
    assert (begun[:, 3].min() > 80, ended[:, 3].max()) == (True, 0)
    assert 0.01 < begun[0, 0] - 0.2 - late_s < 0.16


@pytest.mark.parametrize("tempo", [None, 63, 187.5])
def test_the_files_tempo_changes_the_grid_and_not_the_times(tune, tempo):
    run("analyze", tune, "--voices", 1, "--export", "midi", *["--tempo", tempo] * bool(tempo))
    messages = list(mido.MidiFile(tune.with_suffix(".mid")))
    assert mido.tempo2bpm(messages[0].tempo) == pytest.approx(tempo or 120, abs=0.001)
    times_s = np.cumsum([message.time for message in messages])[[message.type == "note_on" for message in messages]]
    assert times_s == pytest.approx(0.2 + np.cumsum([0, 0.65, 0.65, 0.8, 0.65]), abs=0.04)
