"""What makes a pitch: voices, instruments and test tones, and the music that they play."""
