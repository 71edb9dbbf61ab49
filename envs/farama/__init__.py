"""Our games as PettingZoo and Gymnasium environments."""
