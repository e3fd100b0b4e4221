"""What each release wrote, in a folder named for its version. These files never change."""

import gzip
import json
from pathlib import Path

FOLDER = Path(__file__).parent
RELEASES = sorted(FOLDER.glob("[0-9]*.*/"))


def read(path):
    return json.loads(gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes())


def write(path, document):
    if path.suffix == ".gz":
        path.write_bytes(gzip.compress(json.dumps(document, separators=(",", ":")).encode(), mtime=0))
    else:
        path.write_text(json.dumps(document, indent=1) + "\n")
