import sys

from matchround_site.cli import main

sys.exit(main())
