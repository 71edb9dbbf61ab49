"""The search: a core, and the parts that `assembly.py` plugs into it. Games are in `envs`."""
