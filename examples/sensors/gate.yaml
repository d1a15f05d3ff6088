machine: { ram: 2M }
processes: [{ run: after.c }]
expect:
  - { metric: simulatedNs, max: 50ms }
  - { metric: profile.totals.refaults, max: 0 }
baseline:
  profile.functions.*.major: 10%
