procs: 2
direct: off
streams:
  - {trace: trace, speed: max}
  - {rw: write, block-size: 1k/50:3k/50, discard-pct: 20, access: shuffled, amount: 16k}
