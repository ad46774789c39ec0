"""What lies between a source and the tracker: other sounds, the room, and the microphone."""
