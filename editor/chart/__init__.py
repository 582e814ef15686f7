"""State machines on a canvas: states, arrows and their gestures, and the ECC that is drawn with them."""
