version: 1
procs: 2
file-size: 16KiB
seed: 7
direct: off
verify: true
dedup-unit: 512
phases:
  - {rw: write, compress: 2, dist: kernels}
  - {rw: mixed, read-pct: 50, access: nurand, entropy: 4, rate: 100}
  - {rw: write, access: uniform, amount: 8KiB}
