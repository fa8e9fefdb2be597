"""python -m support.faults SEED prints what happens under that seed."""

import sys

from support.faults.trial import Trial

trial = Trial(int(sys.argv[1]))
try:
    trial.play()
finally:
    print(trial.story())
