"""On a test's PYTHONPATH, this plants in every sampling job the fault that $PLANTED names."""

import os
import signal
import sys
import time

if {"workflow.scripts.fit", "workflow.scripts.task"} & set(sys.orig_argv):
    from ptarate.campaigns.analysis import Analysis

    simulate, fault = Analysis.simulate, os.environ["PLANTED"]
    attempt = sys.orig_argv[-1]

    def faulty(self, realization):
        if fault == "crash" and realization == 1:
            os.kill(os.getpid(), signal.SIGSEGV)
        if fault == "stall" and realization in (1, 4) and attempt == "1":
            time.sleep(600)
        while fault == "hold" and realization == 1 and os.access("hold", os.F_OK):
            time.sleep(0.1)
        return simulate(self, realization)

    Analysis.simulate = faulty
