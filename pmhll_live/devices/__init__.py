"""Access to hardware: PortAudio and its thread, device lists, the sound server and MIDI ports. No tracking is here."""
