import threading

import pytest

from matchround.search.turns import in_turn, standing_aside


def test_the_turn_is_free_only_while_its_holder_stands_aside():
    lock = threading.Lock()
    with in_turn(lock):
        with standing_aside():
            assert not lock.locked()
        with pytest.raises(ZeroDivisionError), standing_aside():
            raise ZeroDivisionError
        assert lock.locked()
    assert not lock.locked()


def test_a_thread_without_the_turn_cannot_give_it_away():
    lock, seen = threading.Lock(), []

    def outsider():
        with standing_aside():
            seen.append(lock.locked())

    with in_turn(lock):
        thread = threading.Thread(target=outsider)
        thread.start()
        thread.join()
    assert seen == [True]
