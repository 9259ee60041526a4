import sys

from pomdpviz.cli import main

sys.exit(main())
