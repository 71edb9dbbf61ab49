"""Reading and writing agent strings, such as `uct:c=0.3`."""
