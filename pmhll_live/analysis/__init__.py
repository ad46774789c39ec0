"""What is made from the pitches and the audio: notes, measures of the voice, and separated sounds."""
