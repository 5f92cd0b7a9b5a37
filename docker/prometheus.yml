global:
  scrape_interval: 5s

scrape_configs:
  - job_name: tactus
    static_configs:
      # p1 shows as down unless the participant profile is on too.
      - targets: ["n1:7600", "n2:7600", "n3:7600", "p1:7600"]
