import sys

from formation_ros.cli.main import main

sys.exit(main())
