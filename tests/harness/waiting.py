import time

# Generous, because it only bounds how long a failing test takes.
PATIENCE_SECONDS = 90


def wait_for(condition, what, seconds=PATIENCE_SECONDS):
    """The first true value that `condition` returns."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.05)
    return value
