import sys

from tdoa_tracking.cli.main import main

sys.exit(main())
