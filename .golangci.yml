version: "2"

linters:
  default: standard
  enable:
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - exhaustive
    - gochecknoglobals
    - gochecknoinits
    - gocritic
    - gocyclo
    - misspell
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        # Files that were written are closed with a check; the rest are deferred.
        - (*os.File).Close
        - (io/fs.File).Close
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    exhaustive:
      default-signifies-exhaustive: true
    gocyclo:
      min-complexity: 20
    # Imports run one way. Each folder may use only what its rule allows of this module.
    depguard:
      rules:
        internal:
          list-mode: lax
          files: ["${base-path}/internal/**", "!${base-path}/internal/twin/**", "!$test"]
          allow: [dedisbench/internal]
          deny: &this-module
            - pkg: dedisbench/
              desc: imports run one way; see docs/architecture.md
        twin:
          list-mode: lax
          files: ["${base-path}/internal/twin/**", "!$test"]
          allow: [dedisbench/internal, dedisbench/contentdist]
          deny: *this-module
        below-twin:
          list-mode: lax
          files: ["${base-path}/contentdist/**", "${base-path}/internal/**", "!${base-path}/internal/twin/**", "!$test"]
          deny:
            - pkg: dedisbench/internal/twin
              desc: a twin is built on contentdist; see docs/architecture.md
        leaves:
          list-mode: lax
          files: ["${base-path}/accessgen/**", "${base-path}/contentdist/**", "${base-path}/ioengine/**", "${base-path}/loadctl/**", "${base-path}/report/**", "!**/enginetest/**", "!$test"]
          allow: [dedisbench/internal, dedisbench/contentdist/internal]
          deny: *this-module
        distributions:
          list-mode: lax
          files: ["${base-path}/distributions/**", "!$test"]
          allow: [dedisbench/internal, dedisbench/contentdist]
          deny: *this-module
        dedisgen:
          list-mode: lax
          files: ["${base-path}/dedisgen/**", "!$test"]
          allow: [dedisbench/internal, dedisbench/contentdist, dedisbench/dedisgen]
          deny: *this-module
        fstree:
          list-mode: lax
          files: ["${base-path}/fstree/**", "!$test"]
          allow: [dedisbench/internal, dedisbench/contentdist, dedisbench/dedisgen]
          deny: *this-module
        bench:
          list-mode: lax
          files: ["${base-path}/bench/*.go", "${base-path}/bench/internal/**", "!$test"]
          allow: [dedisbench/bench/internal, dedisbench/internal, dedisbench/accessgen, dedisbench/contentdist, dedisbench/dedisgen, dedisbench/distributions, dedisbench/fstree, dedisbench/ioengine, dedisbench/loadctl, dedisbench/report]
          deny: *this-module
        bench-sources:
          list-mode: lax
          files: ["${base-path}/bench/internal/operation/**", "${base-path}/bench/internal/source/**", "!$test"]
          allow: [dedisbench/bench/internal/operation]
          deny: &this-bench
            - pkg: dedisbench/bench
              desc: the parts of bench import one way; see docs/architecture.md
        bench-block-map:
          list-mode: lax
          files: ["${base-path}/bench/internal/blockmap/**", "${base-path}/bench/internal/manifest/**", "${base-path}/bench/internal/launch/**", "!$test"]
          allow: [dedisbench/bench/internal/operation, dedisbench/bench/internal/source, dedisbench/bench/internal/blockmap]
          deny: *this-bench
        bench-pure:
          list-mode: lax
          files: ["${base-path}/bench/internal/plan/**", "${base-path}/bench/internal/assess/**", "!$test"]
          deny:
            - pkg: dedisbench/bench/internal/target
              desc: &pure the plan and the assessment never touch the target
            - pkg: dedisbench/bench/internal/execute
              desc: *pure
            - pkg: dedisbench/bench/internal/kept
              desc: *pure
            - pkg: dedisbench/bench/internal/ranks
              desc: *pure

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
