import pickle

import pytest
from release import programs
from release.programs import RECORDED


@pytest.mark.parametrize("name", ["rave", "uct:reuse=true"])
def test_an_old_agent_whose_tree_was_dropped_can_be_pickled_again(name):
    content = pickle.loads((RECORDED / "objects.pickle").read_bytes())[name]
    again = pickle.loads(pickle.dumps(pickle.loads(content)))
    assert programs.carry_on(again) == programs.carry_on(pickle.loads(content))
