package rendezvous

import (
	"fmt"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
)

func TestEachJobStarterTellsTheRank(t *testing.T) {
	cases := map[string]string{
		"OMPI_COMM_WORLD_RANK=2 OMPI_COMM_WORLD_SIZE=3 PMIX_NAMESPACE=n SLURM_PROCID=0 SLURM_STEP_NUM_TASKS=9": `2 of 3, "n"`,
		"PMI_RANK=1 PMI_SIZE=4": `1 of 4, ""`,
		"SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=8 SLURM_JOB_ID=70 SLURM_STEP_ID=1": `5 of 8, "70.1"`,
		// "srun --mpi=pmi2", and then MPICH's own mpirun within a batch job.
		"PMI_RANK=5 PMI_SIZE=8 PMI_JOBID=70.2 SLURM_PROCID=5 SLURM_STEP_NUM_TASKS=8 SLURM_JOB_ID=70 SLURM_STEP_ID=2": `5 of 8, "70.2"`,
		"PMI_RANK=5 PMI_SIZE=8 SLURM_PROCID=1 SLURM_STEP_NUM_TASKS=2 SLURM_JOB_ID=70 SLURM_STEP_ID=2":                `5 of 8, "70"`,
		"JOB_COMPLETION_INDEX=1":        "give --ranks",
		"SLURM_PROCID=0 SLURM_NTASKS=8": "needs a rank",
		"PMI_RANK=4 PMI_SIZE=4":         "there is no rank 4 of 4",
	}
	for variables, want := range cases {
		getenv := func(name string) string {
			_, value, _ := strings.Cut(" "+variables, " "+name+"=")
			value, _, _ = strings.Cut(value, " ")
			return value
		}
		config, err := Config{Dir: "d", Rank: Unset, Size: Unset}.FromJobStarter(getenv)
		testenv.WantText(t, fmt.Sprintf("%d of %d, %q: %v", config.Rank, config.Size, config.Job, err), want)
	}
}
