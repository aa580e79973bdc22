"""A cancel is heeded during a call that cannot be stopped."""

import threading

import pytest

from isorisk.core.errors import Cancelled
from isorisk.core.progress import Progress
from isorisk.core.tables import Table


def test_a_cancel_does_not_wait_for_the_call():
    begun, released = threading.Event(), threading.Event()
    with pytest.raises(Cancelled):
        Progress(is_cancelled=begun.is_set).awaiting(lambda: (begun.set(), released.wait()))
    released.set()


def test_a_fault_in_the_call_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        Progress().awaiting(divmod, 1, 0)


def test_stages_share_out_the_bar_and_it_never_goes_back():
    shown = []
    progress = Progress(shown.append)
    for _, stage in progress.stage(0, 0.5).shared("ab"):
        stage.report(0.5)
    progress.report(0.1)
    for _, stage in zip("ab", progress.stage(0.5, 1).rounds(0.5)):
        stage.report(1)
    assert shown == [0.125, 0.25, 0.375, 0.5, 0.75, 0.875]


@pytest.mark.parametrize("passing", [Progress.checking, Progress.each])
def test_passes_with_no_room_of_their_own_still_show_and_never_fill_the_bar(passing):
    shown = [0.0]
    progress = Progress(shown.append).stage(0, 0.8)
    progress.report(1)
    for _ in range(10):
        before = shown[-1]
        assert sum(1 for _ in passing(progress, range(20_000))) == 20_000
        assert shown[-1] > before + 0.004
    assert shown == sorted(shown)
    assert shown[-1] < 0.9


def test_the_bar_stands_while_no_work_is_done():
    shown, looks, released = [], [], threading.Event()

    def look():
        looks.append(1)
        if len(looks) > 3:
            released.set()

    Progress(shown.append, is_cancelled=look).awaiting(released.wait)
    assert shown == []


def test_a_pass_over_a_table_heeds_a_cancel():
    table = Table("Tanks", ["id"], [[1]]).heard_by(Progress(is_cancelled=lambda: True))
    with pytest.raises(Cancelled):
        list(table.picking("name", "id"))
