"""Training policies with MaskablePPO. Only `network.py` imports torch as it loads."""
