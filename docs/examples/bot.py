"""Buy 500 HBEA by joining the best bid, and follow it as it moves. Start `tanex demo` first."""

import asyncio
import os

from gateway.client import Client, Refused, quotes

FIX, MQTT = os.getenv("TANEX_FIX", "127.0.0.1:9878"), os.getenv("TANEX_MQTT", "127.0.0.1:1883")


async def follow_the_bid(client, order):
    async for quote in quotes(order.symbol, address=MQTT):
        if quote.bids and quote.bids[0][0] > order.price:
            try:
                order = await client.replace(order, price=quote.bids[0][0])
            except Refused as refusal:  # It may have been filled meanwhile.
                print("refused:", refusal)


async def main():
    async with Client("GUEST", "guest", FIX) as client, asyncio.TaskGroup() as tasks:
        order = await client.order("GUEST", "HBEA", "buy", 500, "38.00")
        following = tasks.create_task(follow_the_bid(client, order))
        async for report in client.reports():
            print(report.kind, report.trade_qty or report.qty, "at", report.trade_price or report.price)
            if report.order_id == order.order_id and not report.open_qty:
                break
        following.cancel()


asyncio.run(main())
