import pickle

from lppgrid.readers.inputs import Inputs


def words(path):
    return tuple(path.read_text().split())


def test_a_worker_gets_what_was_read_and_needs_no_file(tmp_path):
    (tmp_path / "words.txt").write_text("one two")
    inputs = Inputs(tmp_path)
    inputs.read(words, "words.txt")
    (tmp_path / "words.txt").unlink()
    # Twice, as each task's copy is made, and then passed on without having been opened.
    for _ in range(2):
        sent = pickle.loads(pickle.dumps(inputs.for_scenarios(range(8))))
        passed_on = pickle.loads(pickle.dumps(sent.for_scenarios(range(4))))
        assert passed_on.read(words, "words.txt") == sent.read(words, "words.txt") == ("one", "two")


def test_what_is_derived_is_made_once_and_not_sent():
    inputs = Inputs()
    assert inputs.derive("key", lambda: 1) == inputs.derive("key", lambda: 2) == 1
    assert pickle.loads(pickle.dumps(inputs)).derive("key", lambda: 3) == 3
