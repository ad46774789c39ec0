"""Sources that can be read at any speed: files and pipes. The entry point is `files.open_recording`."""
