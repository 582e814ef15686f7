"""The transition system as machine code. Only `machine.py` imports the compiler, and only when it is first needed."""
