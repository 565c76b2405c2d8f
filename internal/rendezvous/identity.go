package rendezvous

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"
)

// MaxRanks is far above any job.
const MaxRanks = 1 << 16

// The default covers a slow start of containers, and the caches of NFS.
const defaultTimeout, shortestTimeout = 2 * time.Minute, 100 * time.Millisecond

// Config says where ranks meet, and which of them this one is. The zero value is alone.
type Config struct {
	// Dir is a directory that all ranks share.
	Dir        string
	Rank, Size int
	// Job tells apart the jobs that use Dir at the same time. It may be empty.
	Job string
	// Timeout is how long a rank may take to come, or give no sign of life.
	Timeout time.Duration
}

// Unset is a Rank or a Size that the launcher is to tell.
const Unset = -1

// launcherVariables names the variables that hold a launcher's rank and size.
type launcherVariables struct {
	name, rank, size string
	// job is the value that its ranks share, or "".
	job string
}

// launchers are in the order in which they are tried. A batch script's variables are also
// seen under an mpirun within it, so Slurm comes after those.
func launchers(getenv func(string) string) []launcherVariables {
	openMPI := launcherVariables{"Open MPI", "OMPI_COMM_WORLD_RANK", "OMPI_COMM_WORLD_SIZE", getenv("PMIX_NAMESPACE")}
	mpich := launcherVariables{"MPICH", "PMI_RANK", "PMI_SIZE", cmp.Or(getenv("PMI_JOBID"), getenv("SLURM_JOB_ID"))}
	slurm := launcherVariables{"Slurm", "SLURM_PROCID", "SLURM_STEP_NUM_TASKS", getenv("SLURM_JOB_ID") + "." + getenv("SLURM_STEP_ID")}
	kubernetes := launcherVariables{"Kubernetes", "JOB_COMPLETION_INDEX", "", ""}
	// "srun --mpi=pmi2" sets MPICH's variables too, and PMI_JOBID, which MPICH does not.
	if getenv("PMI_JOBID") != "" && getenv("PMI_RANK") == getenv("SLURM_PROCID") && getenv("PMI_SIZE") == getenv("SLURM_STEP_NUM_TASKS") {
		return []launcherVariables{openMPI, slurm, kubernetes}
	}
	return []launcherVariables{openMPI, mpich, slurm, kubernetes}
}

// FromLauncher completes what flags gave by the environment. It returns the zero value for a
// process that is alone.
func (c Config) FromLauncher(getenv func(string) string) (Config, error) {
	var launcher string
	for _, l := range launchers(getenv) {
		rank, errRank := strconv.Atoi(getenv(l.rank))
		size, errSize := strconv.Atoi(getenv(l.size))
		if errRank != nil || errSize != nil && l.size != "" || c.Size == 1 {
			continue
		}
		launcher = l.name
		c.Job = cmp.Or(c.Job, l.job)
		if c.Rank == Unset {
			c.Rank = rank
		}
		if c.Size == Unset && errSize == nil {
			c.Size = size
		}
		break
	}
	return c.check(launcher)
}

func (c Config) check(launcher string) (Config, error) {
	if c.Size == 1 {
		c.Rank = max(c.Rank, 0)
	}
	switch {
	case c.Dir == "" && (c.Size == 1 || c.Size == Unset && c.Rank == Unset):
		return Config{}, nil
	case c.Dir == "":
		return c, fmt.Errorf("%s started this as one of several ranks, and they would run as rivals; give --rendezvous a directory that all share, or --ranks 1 to run alone", cmp.Or(launcher, "--rank"))
	case c.Size == Unset && launcher != "":
		return c, fmt.Errorf("%s does not tell the number of ranks; give --ranks", launcher)
	case c.Size == Unset || c.Rank == Unset:
		return c, errors.New("--rendezvous needs a rank; start this with mpirun, srun or an Indexed Job, or give --rank and --ranks")
	}
	return c, c.Validate()
}

// Validate checks the ranges.
func (c Config) Validate() error {
	if c.Dir != "" && (c.Size < 1 || c.Size > MaxRanks || c.Rank < 0 || c.Rank >= c.Size) {
		return fmt.Errorf("there is no rank %d of %d; --rank counts from 0, and --ranks goes up to %d", c.Rank, c.Size, MaxRanks)
	}
	return nil
}
