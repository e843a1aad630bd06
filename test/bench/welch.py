"""The benchmark's peer: scipy's Welch spectra alone. Usage: welch.py FILE GATES PULSES.

Prints the least seconds of CPU that a dwell took in three passes. Start-up and reading are not counted.
The samples become 32-bit floats, because scipy would work on integers in doubles, which is slower.
"""
import sys
import time

import numpy as np
from scipy.signal import welch

gates, pulses = map(int, sys.argv[2:])
samples = np.fromfile(sys.argv[1], "<u2", gates * pulses).reshape(pulses, gates)


def timed():
    started = time.process_time()
    welch(samples.astype(np.float32), nperseg=256, axis=0)
    return time.process_time() - started


print(min(timed() for _ in range(3)))
