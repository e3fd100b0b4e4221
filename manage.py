#!/usr/bin/env python
"""Django's commands. The same as `matchround manage`."""

import sys

from matchround_site.cli import main

if __name__ == "__main__":
    sys.exit(main(["manage", *sys.argv[1:]]))
