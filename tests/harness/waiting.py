import time

# Generous, because it only bounds how long a failing test takes.
PATIENCE_SECONDS = 90


def wait_for(condition, what, seconds=PATIENCE_SECONDS):
    """The first true value that `condition` returns. It asks ever less often, since asking takes the processor too."""
    began = time.monotonic()
    while not (value := condition()):
        waited = time.monotonic() - began
        assert waited < seconds, f"Gave up waiting for {what}."
        time.sleep(min(0.05 + waited / 8, 0.5))
    return value
