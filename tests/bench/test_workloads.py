from collections import Counter

import pytest

from bench import workloads
from bench.alone import engine_run, prepare
from bench.errors import Failed
from bench.flow import CANCEL, DAY_ORDER, IOC_ORDER, REPLACE, Flow
from bench.peers import wheels


def shares(flow):
    kinds = Counter(flow.kind.values(flow.warm_up, flow.size))
    return [100 * kinds[kind] / kinds.total() for kind in (DAY_ORDER, IOC_ORDER, CANCEL, REPLACE)]


def share_that_trades(flow):
    return (len(set(flow.trades.values(flow.warm_up, flow.size + 1))) - 1) / (flow.size - flow.warm_up)


def test_the_model_matches_by_price_then_time():
    flow = Flow(6, 1, 2, 1)
    flow.order(DAY_ORDER, 1, 0, 5, 101)
    flow.order(DAY_ORDER, 1, 0, 5, 102)
    flow.order(DAY_ORDER, 1, 0, 5, 103)
    flow.replace(2, 101)
    flow.order(DAY_ORDER, 0, 0, 7, 102)
    assert flow.open_qty.values(0, 5) == [0, 5, 0, 3, 0]
    flow.order(IOC_ORDER, 0, 0, 9, 101)
    assert (flow.trades.get(6), flow.volume.get(6), flow.cancels.get(6), flow.resting) == (3, 10, 1, 1)


def test_about_four_in_ten_new_orders_trade():
    assert share_that_trades(workloads.new_orders(10_000)) == pytest.approx(0.4, abs=0.05)


def test_the_exchange_core_mix_is_the_published_one():
    flow = workloads.exchange_core(20_000)
    assert shares(flow) == pytest.approx([9, 3, 6, 82], abs=1)
    assert share_that_trades(flow) == pytest.approx(0.06, abs=0.015)
    assert flow.accounts == 1000
    assert flow.resting == pytest.approx(1000, abs=50)


def test_the_cancel_heavy_book_keeps_its_size():
    flow = workloads.cancel_heavy(20_000, resting=3000)
    assert shares(flow) == pytest.approx([50, 5, 45, 0], abs=1.5)
    assert flow.resting == pytest.approx(3000, abs=100)


def test_each_broker_uses_its_own_accounts():
    flow = workloads.new_orders(500, brokers=3)
    owners = [flow.broker_of(account) for account in flow.account.values(0, flow.size)]
    assert owners == [request % 3 for request in range(flow.size)]


@pytest.mark.parametrize("name", workloads.WORKLOADS)
def test_the_engine_causes_what_the_model_says(name):
    assert engine_run(prepare(workloads.WORKLOADS[name](2000))).rate > 0


def test_a_refusal_fails_the_engine_run():
    batches = prepare(workloads.new_orders(100))
    penniless = [line for line in batches.script if not line.startswith("deposit")]
    with pytest.raises(Failed, match="insufficient_cash"):
        engine_run(batches._replace(script=penniless))


@pytest.mark.parametrize("wheel", ["liquibook", "lightmatchingengine"])
@pytest.mark.parametrize("name", workloads.WORKLOADS)
def test_the_wheels_end_with_the_book_of_the_model(wheel, name):
    pytest.importorskip(wheel)
    rate, flow = getattr(wheels, f"{wheel}_rate"), workloads.WORKLOADS[name](2000)
    assert rate(flow) > 0
    flow.resting += 1
    with pytest.raises(Failed, match="was left with"):
        rate(flow)
