"""Arrays of audio in, frames out. Knows no device, file or screen.

Each folder is a stage: `front`, `hum`, `loops`, `decision`, `measures`. A stage imports only those before it.
`stream` and `engine` run them in their one order, `frames` is what comes out, and `tracker` is the public face.
`separation` makes the tracked voices' sound from the rows, and `separator` is its public face.
"""
