"""A recording's one series of beats and intervals, which every figure and export reads.

`timing` makes it from the detector's beats and the verdicts on their pulses, and `edits` applies
the user's labels. A span takes its part of the series, and decides nothing anew.
"""
