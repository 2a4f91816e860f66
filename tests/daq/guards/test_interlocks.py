"""Each interlock trips at its limit, no sooner and no later, and the heat goes off."""


def test_max_K_trips_at_the_first_scan_above_the_limit(tube):
    tube.guard_a_probe(max_K=330)
    record = tube.run(6, {1: [tube.probe(330.0)], 3: [tube.probe(330.01)]}, attended=True)
    assert record.said("trip") == ["Interlock tripped. watch: probe is 330.01 K, above 330.00 K."]
    assert (record.tripped_at, record.heated[-1]) == (4, 4)


def test_frozen_s_trips_once_a_reading_has_stood_still_for_that_long(tube):
    tube.plan["scan_period_s"] = 10
    tube.guard_a_probe(frozen_s=30)
    record = tube.run(9, {3: [tube.probe(300.001)]}, attended=True)
    assert record.said("trip") == ["Interlock tripped. watch: probe has been stuck at one value for 30 s."]
    assert (record.tripped_at, record.heated[-1]) == (7, 7)
