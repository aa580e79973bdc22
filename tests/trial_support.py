"""Holds series of field trials to their targets."""


def check_scores(scored, held):
    """Each series meets its target, unless `held` gives its least and most MG and its most VG."""
    for series in scored:
        if series.name in held:
            lowest, highest, variance = held[series.name]
            assert lowest <= series.mg <= highest and series.vg <= variance, str(series)
        else:
            assert series.target and series.meets_target, str(series)
