package scan

import (
	"context"
	"sync"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/count"
	"dedisbench/internal/walk"
)

// job is a range of a file's bytes, for one worker to read.
type job struct {
	file     *openFile
	from, to int64
}

// openFile is shared by the jobs of one file. The worker that finishes the last job closes it.
type openFile struct {
	*walk.File
	entry walk.Entry
	tag   count.Tag

	// mutex guards what follows.
	mutex          sync.Mutex
	unfinishedJobs int
	allAreQueued   bool
	whole          chunk.Whole
	bytesRead      int64
	firstErr       error
}

// queueJobs divides the file at multiples of jobBytes. After the first job, a range that is
// only a hole gets none.
func (f *openFile) queueJobs(ctx context.Context, jobBytes int64, jobs chan<- job) {
	size := f.Size // A worker changes f.Size when a stream ends.
	if f.entry.Kind == walk.Stream {
		jobBytes = wholeFile
	}
	var from int64
	for {
		to := from + jobBytes
		nextData := size
		if to < size {
			nextData, _ = f.NextData(to)
		}
		isLast := nextData >= size || ctx.Err() != nil
		f.addJob(isLast)
		jobs <- job{file: f, from: from, to: to}
		if isLast {
			return
		}
		from = nextData - nextData%jobBytes
	}
}

func (f *openFile) addJob(isLast bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.unfinishedJobs++
	f.allAreQueued = isLast
}

// finishJob takes the outcome of a job, and reports whether the whole file is now done.
func (f *openFile) finishJob(whole chunk.Whole, bytesRead int64, err error) (isFileDone bool) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.unfinishedJobs--
	f.whole.Merge(whole)
	f.bytesRead += bytesRead
	if f.firstErr == nil {
		f.firstErr = err
	}
	return f.unfinishedJobs == 0 && f.allAreQueued
}
