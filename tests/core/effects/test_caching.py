import pickle
from dataclasses import replace

from isorisk.core.effects.caching import BatchCache
from isorisk.core.effects.substance_table import builtin_substances
from isorisk.core.risk.consequences.detailed.flash_fire import FlashFire
from isorisk.core.risk.model.method import method_named


def fire(mass_kg):
    propane = builtin_substances().find("propane")
    return FlashFire.of(method_named("purple_book"), substance=propane, mass_kg=mass_kg)


def test_a_copy_with_other_values_does_not_take_the_hash_along():
    small = fire(100.0)
    assert hash(small) == hash(fire(100.0)) != hash(fire(200.0))
    assert hash(small.with_mass(200.0)) == hash(replace(small, mass_kg=200.0)) == hash(fire(200.0))


def test_another_process_is_sent_no_hash():
    effect = fire(100.0)
    hash(effect)
    assert b"_hash" not in pickle.dumps(effect)
    assert pickle.loads(pickle.dumps(effect)) in {effect}


def test_a_batch_may_be_larger_than_the_cache_which_keeps_the_latest_used():
    asked = []
    doubles = BatchCache(lambda keys: asked.extend(keys) or [2 * key for key in keys], most=2)
    assert doubles.get_all([1, 2, 3]) == [2, 4, 6]
    assert doubles.get_all([2, 4]) == [4, 8]
    assert [doubles.get(2), doubles.get(3)] == [4, 6]
    assert asked == [1, 2, 3, 4, 3]
