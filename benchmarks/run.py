"""Runs the benchmarks named on the command line, or all. Nothing else should be running."""

import os
import sys

if __name__ == "__main__":
    os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    from bandits import bandits
    from batches import batches
    from continuous import pendulum
    from cores import cores
    from environments import atari, box2d, cartpole, constant_array, frozen_lake
    from games import games, rules
    from hidden import rock_sample
    from knowledge import knowledge
    from matches import coordination, workers
    from networks import networks
    from objects import objects
    from release import footprint, release
    from search import environment, search

    every = (search, release, games, objects, rules, networks, knowledge, environment, batches)
    every += (footprint, workers, coordination, bandits)
    every += (frozen_lake, cartpole, constant_array, atari, box2d)
    every += (pendulum, rock_sample, cores)
    sections = {section.__name__: section for section in every}
    if unknown := set(sys.argv[1:]) - set(sections):
        sys.exit(f"unknown benchmark {min(unknown)}; choose from {', '.join(sections)}")
    for name in sys.argv[1:] or sections:
        print(f"\n{name}")
        sections[name]()
