"""The folder and the learning curve of a run of training."""
