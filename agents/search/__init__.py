"""The compiled tree search. `loop.py` is the algorithm; each other file is one piece of it."""
