import threading

import pytest

from matchround.search.turns import PoliteClock, Turns, standing_aside


def take_a_turn(turns, taken):
    def work():
        with turns.taken():
            taken.set()

    thread = threading.Thread(target=work)
    thread.start()
    return thread


def test_the_turn_is_free_only_while_its_holder_stands_aside():
    turns, first, second = Turns(), threading.Event(), threading.Event()
    with turns.taken():
        with standing_aside():
            take_a_turn(turns, first).join()
        with pytest.raises(ZeroDivisionError), standing_aside():
            raise ZeroDivisionError
        waiting = take_a_turn(turns, second)
        assert first.is_set()
        assert not second.wait(0.05)
    waiting.join()


def test_a_thread_without_the_turn_cannot_give_it_away():
    turns, taken, seen = Turns(), threading.Event(), []

    def outsider():
        with standing_aside():
            seen.append(taken.wait(0.05))

    with turns.taken():
        waiting, thread = take_a_turn(turns, taken), threading.Thread(target=outsider)
        thread.start()
        thread.join()
    waiting.join()
    assert seen == [False]


def test_looking_at_a_polite_clock_lets_a_waiting_thread_in():
    turns, taken, clock = Turns(), threading.Event(), PoliteClock(60)
    with turns.taken():
        waiting = take_a_turn(turns, taken)
        while not taken.is_set():
            clock.check()
    waiting.join()
