apiVersion: 1
providers:
  - name: wardplan
    type: file
    options:
      path: /etc/grafana/dashboards
