# Each alert fires once for a site, however many replicas it has.
groups:
  - name: wardplan
    rules:
      - alert: WardplanNoPlanner
        # Looking back a day keeps the alert up when service discovery drops a site's last replica.
        expr: |
          (
            group by (site) (last_over_time(up{job="wardplan"}[1d]))
            unless on (site) wardplan_planner_leader == 1
          )
          or absent(last_over_time(up{job="wardplan"}[1d]))
        for: 2m
        labels:
          severity: page
        annotations:
          summary: No replica is known to be planning.
          runbook: docs/runbook.md#wardplannoplanner

      - alert: WardplanPlanStale
        # A quiet site replans once a day, and a day has 25 hours when the clocks go back.
        # A busy one may always have events pending, but then its version moves.
        expr: |
          min by (site) (wardplan_plan_age_seconds) > 26 * 3600
          or (
            max by (site) (wardplan_events_pending) > 0
            and max by (site) (wardplan_plan_version)
              == max by (site) (wardplan_plan_version offset 5m)
          )
        for: 5m
        labels:
          severity: page
        annotations:
          summary: The plan has fallen behind its events, or missed its daily replan.
          runbook: docs/runbook.md#wardplanplanstale

      - alert: WardplanSolvesFailing
        # A replica that no longer plans may keep its old count.
        expr: |
          max by (site) (wardplan_solve_consecutive_failures and wardplan_planner_leader == 1) >= 3
        for: 2m
        labels:
          severity: page
        annotations:
          summary: Three or more replans in a row have failed.
          runbook: docs/runbook.md#wardplansolvesfailing

      - alert: WardplanUrgentPatientAtRisk
        # Urgent is the site's heaviest priority. Only replicas that show the newest plan count.
        expr: |
          max by (site, priority) (
            (wardplan_unplaced_requests > 0 or wardplan_overdue_requests > 0)
            and on (site, instance)
              wardplan_plan_version == on (site) group_left max by (site) (wardplan_plan_version)
          )
          and on (site, priority)
            wardplan_priority_weight == on (site) group_left max by (site) (wardplan_priority_weight)
        for: 5m
        labels:
          severity: coordinator
        annotations:
          summary: An urgent patient has no date, or one after their due date.
          runbook: docs/runbook.md#wardplanurgentpatientatrisk

      - alert: WardplanOverstay
        # An hour leaves time for the paperwork of an ordinary discharge.
        expr: |
          max by (site) (
            wardplan_overstays > 0
            and on (site, instance)
              wardplan_plan_version == on (site) group_left max by (site) (wardplan_plan_version)
          )
        for: 1h
        labels:
          severity: coordinator
        annotations:
          summary: A patient is past their planned end, with no discharge or extension recorded.
          runbook: docs/runbook.md#wardplanoverstay

      - alert: WardplanAttendanceUnrecorded
        # Summed, so that the wait does not start again when an awaited stay reaches its end.
        expr: |
          max by (site) (
            wardplan_awaited_stays + wardplan_unrecorded_bookings > 0
            and on (site, instance)
              wardplan_plan_version == on (site) group_left max by (site) (wardplan_plan_version)
          )
        for: 2h
        labels:
          severity: coordinator
        annotations:
          summary: Nobody has recorded whether a booked patient came.
          runbook: docs/runbook.md#wardplanattendanceunrecorded

      - alert: WardplanEventsUnmatched
        # The gauge alone would fire for a week. The counter alone would fire for an event that
        # merely overtook its request, and has applied since.
        expr: |
          max by (site) (
            wardplan_unmatched_events > 0
            and on (site, instance)
              wardplan_plan_version == on (site) group_left max by (site) (wardplan_plan_version)
          )
          and sum by (site) (increase(wardplan_events_unmatched_total[4h])) > 0
        for: 15m
        labels:
          severity: coordinator
        annotations:
          summary: An event was stored but could not apply, so the plan may not match the ward.
          runbook: docs/runbook.md#wardplaneventsunmatched

      - alert: WardplanIntakeStuck
        # Unlike the lag, this tells a partition that stands still from a backlog that drains.
        expr: |
          max by (site) (wardplan_kafka_stalled_seconds) > 180
        for: 2m
        labels:
          severity: page
        annotations:
          summary: A partition of the events topic has made no progress for 5 minutes.
          runbook: docs/runbook.md#wardplanintakestuck

      - alert: WardplanConsumerLag
        # Any lag that lasts counts: at a small site, a stuck partition never grows long.
        # With the broker out of reach the lag cannot be known.
        expr: |
          max by (site) (wardplan_kafka_consumer_lag) > 0
          or max by (site) (wardplan_kafka_up) == 0
        for: 10m
        labels:
          severity: page
        annotations:
          summary: Events are waiting in Kafka, or no replica can reach it.
          runbook: docs/runbook.md#wardplanconsumerlag

      - alert: WardplanOutboxBacklog
        expr: |
          max by (site) (wardplan_outbox_backlog and wardplan_planner_leader == 1) > 0
        for: 10m
        labels:
          severity: page
        annotations:
          summary: Changes to bookings are not reaching Kafka.
          runbook: docs/runbook.md#wardplanoutboxbacklog

      - alert: WardplanHl7NotDelivered
        # Only the planner sends. One message that is refused holds up all behind it.
        expr: |
          max by (site) (
            (wardplan_hl7_out_backlog > 0 or wardplan_hl7_out_up == 0)
            and wardplan_planner_leader == 1
          )
        for: 10m
        labels:
          severity: page
        annotations:
          summary: The HL7 receiver is away, or refuses a message, so changes do not reach it.
          runbook: docs/runbook.md#wardplanhl7notdelivered

      - alert: WardplanMessagesRefused
        # Half an hour leaves time for a sender's own retry.
        expr: |
          max by (site) (wardplan_refusals) > 0
        for: 30m
        labels:
          severity: ticket
        annotations:
          summary: An HL7 or FHIR message was refused, and nobody has dealt with it.
          runbook: docs/runbook.md#wardplanmessagesrefused

      - alert: WardplanEventsRejected
        expr: |
          sum by (site) (increase(wardplan_events_total{outcome="rejected"}[30m])) > 0
        labels:
          severity: ticket
        annotations:
          summary: Events were refused in the last half hour, so the plan lacks them.
          runbook: docs/runbook.md#wardplaneventsrejected
