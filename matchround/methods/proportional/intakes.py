"""How many of each group a project might take from those who hold or want it."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import chain
from random import Random

from matchround.methods.proportional.stability import Terms

Queues = Sequence[Sequence[int]]


def largest_size(terms: Terms, queues: Queues) -> int:
    """The most that the project could take within its shares, if students could be split."""

    def is_too_many(size: int) -> bool:
        supplies = [len(queue) * terms.whole for queue in queues]
        return any(supply < lower * size for supply, lower in zip(supplies, terms.lowers, strict=True)) or (
            sum(min(supply, upper * size) for supply, upper in zip(supplies, terms.uppers, strict=True))
            < terms.whole * size
        )

    return bisect_left(range(1, min(terms.seats, sum(map(len, queues))) + 1), True, key=is_too_many)


def sure_intake(terms: Terms, queues: Queues, size: int) -> list[int]:
    """An intake of the largest size that is stable whatever the queues: a rounding of the best fractional one."""
    whole, supplies = terms.whole, list(map(len, queues))
    least = [lower * size // whole for lower in terms.lowers]
    most = [-(-upper * size // whole) for upper in terms.uppers]
    if size < terms.seats:
        scarce = [g for g, lower in enumerate(terms.lowers) if supplies[g] * whole < lower * (size + 1)]
        if scarce:
            least[scarce[0]] = most[scarce[0]] = supplies[scarce[0]]
        else:
            # The upper shares stop it: the plentiful groups reach theirs, and all of the others come in.
            for g, upper in enumerate(terms.uppers):
                if supplies[g] * whole > upper * (size + 1):
                    least[g] = upper * size // whole
                else:
                    least[g] = most[g] = supplies[g]
    intake = _by_merit(queues, least, most, size)
    assert intake is not None
    return intake


def likely_intakes(terms: Terms, queues: Queues, size: int) -> Iterator[list[int]]:
    """Those that miss no share, at the largest size and just below."""
    for each in range(max(0, size - 1), size + 1):
        least = [-(-lower * each // terms.whole) for lower in terms.lowers]
        most = [upper * each // terms.whole for upper in terms.uppers]
        if intake := _by_merit(queues, least, most, each):
            yield intake


def random_intake(terms: Terms, queues: Queues, size: int, random: Random) -> list[int] | None:
    """One with every share rounded either way, of a size that the rounding of the smallest share could explain."""
    if size < terms.seats or random.random() < 0.5:
        smallest = min(filter(None, terms.lowers), default=terms.whole)
        reach = random.choice([1, 2, 1 + min(terms.whole // smallest, terms.seats)])
        size = max(0, min(terms.seats, size + random.randint(-reach, reach)))
    least = [(lower * size + random.randrange(terms.whole)) // terms.whole for lower in terms.lowers]
    most = [(upper * size + random.randrange(terms.whole)) // terms.whole for upper in terms.uppers]
    if size < terms.seats:
        scarcest = max(range(len(queues)), key=lambda g: terms.lowers[g] / (len(queues[g]) + random.random() + 1e-9))
        if terms.lowers[scarcest]:
            least[scarcest] = len(queues[scarcest])
    return _by_merit(queues, least, most, size)


def _by_merit(queues: Queues, least: Sequence[int], most: Sequence[int], size: int) -> list[int] | None:
    """Each group gets its least, and the seats left go to the best, up to each group's most."""
    extras = [queue[low:high] for queue, low, high in zip(queues, least, most, strict=True)]
    left = size - sum(least)
    if not 0 <= left <= sum(map(len, extras)) or any(
        low > len(queue) for low, queue in zip(least, queues, strict=True)
    ):
        return None
    line = sorted(chain.from_iterable(extras))[left - 1] if left else -1
    return [low + bisect_right(extra, line) for low, extra in zip(least, extras, strict=True)]
