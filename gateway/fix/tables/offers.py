"""tanex's own tags and messages for offers, bids, intents and deals."""

from gateway.fix.dictionary import extend, fields, message

fields(
    string="5401 OfferID, 5406 OfferPriority, 5407 Phase",
    price="5402 ReservePrice, 5408 BestBidPrice, 5410 OfferLimitDown, 5411 OfferLimitUp",
    int="5403 FreeMinutes, 5404 ExtendMinutes, 5405 OfferDays, 5409 BidCount, 5412 OfferCount",
    localmktdate="5413 DueDate",
)

extend("D", "5401 5402 5403 5404 5405 5406")
extend("8", "5401 5405 5407")
extend("6", "1 14 168 5001 5403 5404 5405 5406 5407 5408 5409 5410 5411")
extend("AR", "37 5407 5413")

message("UOR", "OfferListRequest", "320! 263! 55")
message("UOE", "OfferListEnd", "320! 5412!")
