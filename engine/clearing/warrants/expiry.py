"""Automatic exercise of cash-settled warrants that expire in the money (art. 35)."""

from engine.clearing.warrants import cover, exercises, register, shorts
from engine.clearing.warrants.postings import book_issuer_cash, free
from engine.clearing.warrants.state import ClearingHouse, ExerciseNotice, WarrantIssue
from engine.messages.vocabulary.warrants import AutomaticExerciseFailed
from engine.trading.market import Market


def exercise_expired(market: Market, house: ClearingHouse) -> None:
    for issue in house.issues.values():
        due = issue.tries_left and market.today > issue.expires
        if due and not (exercises.is_deferred(issue) or register.has_unsettled(house, issue)):
            _try_all(market, house, issue)


def _try_all(market: Market, house: ClearingHouse, issue: WarrantIssue) -> None:
    """Withheld warrants pay towards their participant's debt, and a short seller pays the issuer for its buyers'."""
    symbol = issue.symbol
    claims = [(holding.account, holding, free(holding)) for holding in register.holders(market, symbol)]
    for each in house.participants.values():
        lots = [lot for lot in each.withheld if lot.holding.symbol == symbol]
        claims += [(lot.holding.account, each.special.holding(symbol), lot.qty) for lot in lots]
    dues = [exercises.outcome(market, issue, qty, issue.expires) for _, _, qty in claims]
    owed = {
        each: exercises.outcome(market, issue, each.qty, issue.expires).cash for each in shorts.of_symbol(house, symbol)
    }
    total = sum(due.cash for due in dues)
    if (lacking := total - sum(owed.values())) > cover.means(issue):
        issue.tries_left -= 1
        market.emit(AutomaticExerciseFailed(symbol=symbol, amount=lacking, tries_left=issue.tries_left))
        return
    issue.tries_left = 0
    if not total:
        return
    for short, value in owed.items():
        shorts.close_out(market, issue, short, value)
        book_issuer_cash(market, issue, value, "expiry")
    for (account, holding, qty), due in zip(claims, dues, strict=True):
        if qty:
            exercises.settle_with_issuer(market, issue, holding, qty, due)
            exercises.settle_with_holder(market, ExerciseNotice("automatic", account, issue, qty, issue.expires), due)
    for each in house.participants.values():
        each.withheld = [lot for lot in each.withheld if lot.holding.symbol != symbol]
