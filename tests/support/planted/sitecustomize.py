"""On a test's PYTHONPATH, this makes realization 1 crash its process in every sampling job."""

import os
import signal
import sys

if {"ptarate.jobs", "sample"} <= set(sys.orig_argv):
    from ptarate.analysis import Analysis

    simulate = Analysis.simulate

    def crashing(self, realization):
        if realization == 1:
            os.kill(os.getpid(), signal.SIGSEGV)
        return simulate(self, realization)

    Analysis.simulate = crashing
