from itertools import count


def free_key(wanted: str, taken: set[str]) -> str:
    """`wanted`, or the same with a number if that is taken. The key is added to `taken`."""
    key = wanted if wanted not in taken else next(k for n in count(2) if (k := f"{wanted} ({n})") not in taken)
    taken.add(key)
    return key
