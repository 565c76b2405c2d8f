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

const (
	// defaultTimeout covers a slow start of containers, and the caches of NFS.
	defaultTimeout  = 2 * time.Minute
	shortestTimeout = 100 * time.Millisecond
)

// Config says where ranks meet, and which of them this one is. The zero value is alone.
type Config struct {
	// Dir is a directory that all ranks share.
	Dir string
	// Rank is the number of this rank, from 0 on.
	Rank int
	// Size is the number of all ranks.
	Size int
	// Job tells apart the jobs that use Dir at the same time. It may be empty.
	Job string
	// Timeout is how long a rank may take to come, or give no sign of life.
	Timeout time.Duration
}

// Unset is a Rank or a Size that the job starter is to tell.
const Unset = -1

// jobStarter is a program that starts the ranks of a job, and tells each its place through
// environment variables.
type jobStarter struct {
	name         string
	rankVariable string
	// sizeVariable is "" if it does not tell the number of ranks.
	sizeVariable string
	// job is a value that its ranks share, or "".
	job string
}

// jobStarters returns them in the order in which they are tried. A batch script's variables are
// also seen under an mpirun within it, so Slurm comes after Open MPI and MPICH.
func jobStarters(getenv func(string) string) []jobStarter {
	openMPI := jobStarter{
		name:         "Open MPI",
		rankVariable: "OMPI_COMM_WORLD_RANK",
		sizeVariable: "OMPI_COMM_WORLD_SIZE",
		job:          getenv("PMIX_NAMESPACE"),
	}
	mpich := jobStarter{
		name:         "MPICH",
		rankVariable: "PMI_RANK",
		sizeVariable: "PMI_SIZE",
		job:          cmp.Or(getenv("PMI_JOBID"), getenv("SLURM_JOB_ID")),
	}
	slurm := jobStarter{
		name:         "Slurm",
		rankVariable: "SLURM_PROCID",
		sizeVariable: "SLURM_STEP_NUM_TASKS",
		job:          getenv("SLURM_JOB_ID") + "." + getenv("SLURM_STEP_ID"),
	}
	kubernetes := jobStarter{name: "Kubernetes", rankVariable: "JOB_COMPLETION_INDEX"}

	// "srun --mpi=pmi2" sets MPICH's variables too, and PMI_JOBID, which MPICH does not.
	hasSameRank := getenv(mpich.rankVariable) == getenv(slurm.rankVariable)
	hasSameSize := getenv(mpich.sizeVariable) == getenv(slurm.sizeVariable)
	if getenv("PMI_JOBID") != "" && hasSameRank && hasSameSize {
		return []jobStarter{openMPI, slurm, kubernetes}
	}
	return []jobStarter{openMPI, mpich, slurm, kubernetes}
}

// read reports whether this job starter has set its variables. size is Unset if it has none for that.
func (s jobStarter) read(getenv func(string) string) (rank, size int, isSet bool) {
	rank, err := strconv.Atoi(getenv(s.rankVariable))
	if err != nil {
		return Unset, Unset, false
	}
	if s.sizeVariable == "" {
		return rank, Unset, true
	}
	size, err = strconv.Atoi(getenv(s.sizeVariable))
	return rank, size, err == nil
}

// FromLauncher is [Config.FromJobStarter].
//
// Deprecated: Use FromJobStarter. It has nothing to do with the launcher processes of a run.
func (c Config) FromLauncher(getenv func(string) string) (Config, error) {
	return c.FromJobStarter(getenv)
}

// FromJobStarter completes what flags gave by the variables of the job starter, such as mpirun or
// srun. It returns the zero value for a process that is alone.
func (c Config) FromJobStarter(getenv func(string) string) (Config, error) {
	if c.Size == 1 {
		return c.check("") // The user has asked to run alone.
	}
	for _, starter := range jobStarters(getenv) {
		rank, size, isSet := starter.read(getenv)
		if !isSet {
			continue
		}
		c.Job = cmp.Or(c.Job, starter.job)
		if c.Rank == Unset {
			c.Rank = rank
		}
		if c.Size == Unset {
			c.Size = size
		}
		return c.check(starter.name)
	}
	return c.check("")
}

// check refuses a config that is incomplete. starter is the name of the job starter, or "".
func (c Config) check(starter string) (Config, error) {
	if c.Size == 1 {
		c.Rank = max(c.Rank, 0)
	}
	isAlone := c.Size == 1 || c.Size == Unset && c.Rank == Unset
	switch {
	case c.Dir == "" && isAlone:
		return Config{}, nil
	case c.Dir == "":
		return c, fmt.Errorf("%s started this as one of several ranks, and they would run as rivals; give --rendezvous a directory that all share, or --ranks 1 to run alone",
			cmp.Or(starter, "--rank"))
	case c.Size == Unset && starter != "":
		return c, fmt.Errorf("%s does not tell the number of ranks; give --ranks", starter)
	case c.Size == Unset || c.Rank == Unset:
		return c, errors.New("--rendezvous needs a rank; start this with mpirun, srun or an Indexed Job, or give --rank and --ranks")
	}
	return c, c.Validate()
}

// Validate checks the ranges.
func (c Config) Validate() error {
	isInRange := 0 <= c.Rank && c.Rank < c.Size && c.Size <= MaxRanks
	if c.Dir != "" && !isInRange {
		return fmt.Errorf("there is no rank %d of %d; --rank counts from 0, and --ranks goes up to %d",
			c.Rank, c.Size, MaxRanks)
	}
	return nil
}
