global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [alerts.yaml]

# The rules and the dashboard need this job name, and a site label on every target.
scrape_configs:
  - job_name: wardplan
    authorization:
      credentials_file: /run/secrets/read_token
    static_configs:
      - targets: ["wardplan-a:8080", "wardplan-b:8080"]
        labels:
          site: riverside
