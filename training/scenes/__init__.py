"""Four seconds of sound with its right answer: who plays (`studio`), in what room, over what noise."""
