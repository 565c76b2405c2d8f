package fiojob

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// key is the name of one of fio's options, and never an alias.
type key string

func aliases() map[string]key {
	return map[string]key{
		"readwrite": "rw", "blocksize": "bs", "blocksize_range": "bsrange", "blockalign": "ba",
		"io_limit": "io_size", "fileoffset": "offset", "nr_files": "nrfiles", "timeout": "runtime",
		"wait_for_previous": "stonewall", "threads": "thread",
	}
}

// translatedKeys are read by some job, depending on its other keys.
const translatedKeys = `name kb_base stonewall exitall startdelay numjobs flow flow_id
	rw rwmixread rwmixwrite percentage_random norandommap random_generator bs bssplit bsrange ba
	directory filename filename_format nrfiles size filesize offset offset_increment overwrite
	io_size number_ios loops runtime time_based ramp_time rate rate_iops rate_process
	ioengine iodepth direct buffered invalidate sync fsync fdatasync
	dedupe_percentage buffer_compress_percentage buffer_pattern zero_buffers scramble_buffers refill_buffers
	randseed verify do_verify continue_on_error read_iolog replay_no_stall replay_time_scale replay_redirect`

// inertKeys leave the requests as they are. They say how fio reports, checks, or uses the machine,
// or they only tune a key that is refused.
const inertKeys = `description comm group_reporting new_group stats unified_rw_reporting unit_base significant_figures
	clat_percentiles lat_percentiles slat_percentiles percentile_list block_error_percentiles disk_util
	gtod_reduce gtod_cpu clocksource job_start_clock_id disable_lat disable_clat disable_slat disable_bw
	disable_bw_measurement bwavgtime iopsavgtime error_dump exitall_on_error
	write_bw_log write_lat_log write_iops_log write_hist_log write_iolog per_job_logs log_entries log_avg_msec
	log_hist_msec log_hist_coarseness log_window_value log_max_value log_offset log_prio log_issue_time
	log_compression log_compression_cpus log_store_compressed log_unix_epoch log_alternate_epoch
	log_alternate_epoch_clock_id
	thread nice cpumask cpus_allowed cpus_allowed_policy numa_cpu_nodes numa_mem_policy
	mem iomem iomem_align mem_align hugepage-size
	iodepth_batch iodepth_batch_submit iodepth_batch_complete iodepth_batch_complete_min iodepth_batch_complete_max
	io_submit_mode serialize_overlap userspace_reap fixedbufs registerfiles nonvectored sqthread_poll sqthread_poll_cpu
	fallocate fadvise_hint create_serialize create_fsync create_on_open allow_file_create allow_mounted_write
	unique_filename openfiles file_service_type unlink end_fsync fsync_on_close offset_align
	randrepeat allrandrepeat softrandommap rwmixcycle flow_sleep flow_watermark read_iolog_chunked
	rate_min ratemin rate_iops_min rate_cycle ratecycle rate_ignore_thinktime max_latency
	latency_window latency_percentile latency_run thinktime_spin thinktime_blocks thinktime_blocks_type thinktime_iotime
	steadystate_duration ss_dur steadystate_ramp_time ss_ramp steadystate_check_interval ss_interval
	buffer_compress_chunk dedupe_mode dedupe_working_set_percentage dedupe_global
	verify_fatal verify_dump verify_interval verify_offset verify_async verify_async_cpus verify_backlog_batch
	verify_state_save verify_write_sequence verify_header_seed verifysort verifysort_nr experimental_verify
	trim_verify_zero trim_backlog trim_backlog_batch`

// lack is a feature of fio that changes the workload, and that we do not have.
type lack struct {
	keys string
	// off is the value with which the keys ask for nothing, if there is one.
	off string
	// why gives the cause and the remedy.
	why string
}

func lacks() []lack {
	const remove = "; remove the key"
	return []lack{
		{"exec_prerun exec_postrun", "", "a job file may not run commands; remove the key, and give the command to --before or --after"},
		{"ioscheduler cgroup cgroup_weight cgroup_nodelete uid gid lockmem", "", "a job file may not change the system; remove the key, and set that up before the run"},
		{"prio prioclass priohint cmdprio_percentage cmdprio_class cmdprio_hint cmdprio cmdprio_bssplit", "0", "requests have no priorities here; remove the key, or start the run with ionice"},
		{"random_distribution", "random", "that distribution of offsets is not supported; remove the key, and give --access nurand for hot spots"},
		{"rw_sequencer", "sequential", "that order of offsets is not supported" + remove},
		{"percentage_sequential random_sequence_stride sprandom spr_num_regions spr_op spr_cs", "0", "that order of offsets is not supported" + remove},
		{"bs_unaligned blocksize_unaligned bs_is_seq_rand", "0", "that choice of sizes is not supported; remove the key, and list the sizes in bssplit"},
		{"thinktime thinkcycles", "0", "pauses between requests are not supported; use rate_iops"},
		{"latency_target", "0", "a run does not search for a depth; remove the key, and see \"dedisbench sweep --slo\""},
		{"steadystate ss", "", "a phase does not end when it is steady; remove the key, and give --steady to warm up until then"},
		{"ramp_size", "0", "a warm-up lasts for a time here; use ramp_time"},
		{"wait_for", "", "a job cannot wait for a single other job; use stonewall"},
		{"exit_what", "group", "one job cannot end others" + remove},
		{"fill_device fill_fs", "0", "a run does not write until the target is full; give size"},
		{"opendir", "", "a run uses only files of its own; give directory and size"},
		{"file_append create_only unlink_each_loop pre_read end_syncfs", "0", "that handling of files is not supported" + remove},
		{"lockfile", "none", "files are not locked here, as no two workers share a block" + remove},
		{"sync_file_range write_barrier", "0", "that way to flush is not supported; use fsync or fdatasync"},
		{"iodepth_low", "", "the queue is always kept full" + remove},
		{"hipri hipri_percentage nowait uncached atomic force_async readfua writefua libaio_vectored", "0", "that flag of a request is not supported" + remove},
		{"write_hint dataplacement data_placement", "none", "hints about placement are not supported" + remove},
		{"fdp fdp_pli fdp_pli_select plids plid_select dp_scheme", "0", "hints about placement are not supported" + remove},
		{"zonemode", "none", "zones are not supported" + remove},
		{`zonesize zonerange zonecapacity zoneskip read_beyond_wp max_open_zones job_max_open_zones ignore_zone_limits
			zone_reset_threshold zone_reset_frequency recover_zbd_write_error write_zone_remainder`, "0", "zones are not supported" + remove},
		{"num_range", "1", "a discard has one range" + remove},
		{"trim_percentage", "0", "written blocks are not discarded for a check; remove the key, and see --discard-pct"},
		{"verify_only verify_state_load", "0", "data that fio wrote cannot be checked; see \"dedisbench verify\" for our own"},
		{"verify_backlog", "0", "written blocks are read back only at the end" + remove},
		{"verify_pattern verify_pattern_interval verify_policy", "", "verification uses the run's own data" + remove},
		{"ignore_error", "", "single errors cannot be ignored; use continue_on_error=all"},
		{"replay_scale replay_align replay_skip merge_blktrace_file merge_blktrace_scalars merge_blktrace_iters", "", "a trace is replayed as it is" + remove},
		{"profile", "", "fio's built-in profiles are not supported; write out their jobs"},
	}
}

// catalog holds every key that is known. Only those that we lack have a value.
type catalog map[key]*lack

func newCatalog() catalog {
	known := catalog{}
	for name := range strings.FieldsSeq(translatedKeys + " " + inertKeys) {
		known[key(name)] = nil
	}
	for _, l := range lacks() {
		for name := range strings.FieldsSeq(l.keys) {
			known[key(name)] = &l
		}
	}
	return known
}

// check refuses the first key of a section that is unknown or that we lack.
func (c catalog) check(s *section) error {
	inFileOrder := func(a, b key) int { return cmp.Compare(s.settings[a].order, s.settings[b].order) }
	for _, name := range slices.SortedFunc(maps.Keys(s.settings), inFileOrder) {
		given := s.settings[name]
		missing, isKnown := c[name]
		if !isKnown {
			return fmt.Errorf("%s: unknown key %.40q; %s", given.place, given.typed, c.adviceFor(name))
		}
		if missing != nil && (missing.off == "" || given.value != missing.off) {
			return fmt.Errorf("%s: %s", given.origin(), missing.why)
		}
	}
	return nil
}

func (c catalog) adviceFor(unknown key) string {
	typed := string(unknown[:min(len(unknown), 64)])
	distance := func(k key) int { return levenshtein.ComputeDistance(typed, string(k)) }
	nearest := slices.MinFunc(slices.Sorted(maps.Keys(c)), func(a, b key) int { return cmp.Compare(distance(a), distance(b)) })
	if distance(nearest) <= min(2, len(typed)/2) {
		return fmt.Sprintf("did you mean %q?", nearest)
	}
	return "remove it; docs/fio.md lists the keys"
}

// unusedKeys returns the note that lists each key without effect once, if there are any.
func unusedKeys(sections []*section) []string {
	isUsed := map[string]bool{}
	for _, s := range sections {
		for _, given := range s.settings {
			name := strings.ToLower(given.typed)
			isUsed[name] = isUsed[name] || given.isUsed
		}
	}
	maps.DeleteFunc(isUsed, func(_ string, used bool) bool { return used })
	if len(isUsed) == 0 {
		return nil
	}
	return []string{"these keys have no effect here: " + strings.Join(slices.Sorted(maps.Keys(isUsed)), ", ")}
}
