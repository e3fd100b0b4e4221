"""Stores what this release writes, which every later release must honour.

Run it once for each release, and commit what it writes: `python -m tests.releases.record`
"""

from importlib.metadata import version

from tests.releases import busy_site, interface, lotteries, small_site
from tests.releases.stored import FOLDER

# Each part, by the file that it writes last.
PARTS = {"facts.json": small_site, interface.FILE: interface, busy_site.FILE: busy_site, lotteries.FILE: lotteries}

if __name__ == "__main__":
    folder = FOLDER / version("matchround")
    folder.mkdir(exist_ok=True)
    for name, part in PARTS.items():
        if (folder / name).exists():
            print(f"Kept {folder / name}: a release's files are made once.")
        else:
            part.record(folder)
            print(f"Wrote {folder / name}.")
