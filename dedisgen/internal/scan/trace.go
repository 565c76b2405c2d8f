package scan

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"time"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/extsort"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
	"dedisbench/internal/trace"
)

// Trace counts the duplicates among the hashes of a trace's writes. It returns as [Run] does.
func Trace(ctx context.Context, path string, options Options) (*findings.Result, error) {
	if options.SaveIndex != nil || options.Ranks.Dir != "" {
		return nil, errors.New("a scan of a trace can have neither an index nor ranks; leave them out")
	}
	used := DefaultOptions()
	used.Output = options.Output
	used.Memory = options.Memory
	used.Workers = 1
	if err := used.validate(1); err != nil {
		return nil, err
	}
	_, memory := used.divideMemory()
	store, err := extsort.NewStore(memory, 1, options.TempDir)
	if err != nil {
		return nil, err
	}
	s := &traceScan{path: path, options: used.Output, store: store, result: findings.NewResult([]string{path})}
	s.result.Tail = findings.KeepTail
	return s.run(ctx)
}

// traceScan is a scan of a trace under way.
type traceScan struct {
	path    string
	options count.Output
	store   *extsort.Store
	// Only the calling goroutine uses result.
	result       *findings.Result
	bytesWritten atomic.Uint64

	// These belong to the goroutine that reads, until it is done.
	trace     findings.Trace
	zeroBytes uint64
	warnings  []string
	errRead   error
}

func (s *traceScan) run(ctx context.Context) (*findings.Result, error) {
	done := make(chan struct{})
	go func() {
		s.errRead = s.read(ctx)
		close(done)
	}()
	s.reportUntil(ctx, done)
	s.result.Totals.Bytes = s.bytesWritten.Load()
	if ctx.Err() != nil {
		// A read from a pipe may hang, so nobody waits for it. The store must outlive it all the same.
		go func() {
			<-done
			s.store.Close()
		}()
		findings.Finish(s.result, ctx.Err())
		return s.result, nil
	}
	defer s.store.Close()
	switch {
	case errors.Is(s.errRead, extsort.ErrSpill):
		findings.Finish(s.result, s.errRead)
	case s.errRead != nil:
		return nil, s.errRead
	case s.trace.Writes == 0:
		return nil, fmt.Errorf("%w: %s has no writes; give a trace that has some", findings.ErrNoData, s.path)
	default:
		findings.Finish(s.result, s.count(ctx))
	}
	return s.result, nil
}

// reportUntil passes on the progress until the reading is done or ctx ends.
func (s *traceScan) reportUntil(ctx context.Context, done <-chan struct{}) {
	ticker := time.NewTicker(progressInterval)
	defer ticker.Stop()
	for {
		select {
		case <-ticker.C:
			if s.options.Progress != nil {
				s.options.Progress(findings.Progress{
					Step: "reading writes", Elapsed: time.Since(s.result.Started), Done: s.bytesWritten.Load(),
				})
			}
		case <-ctx.Done():
			return
		case <-done:
			return
		}
	}
}

// read adds a record to the store for each hash of a write.
func (s *traceScan) read(ctx context.Context) error {
	reader, err := trace.Open(s.path)
	if err != nil {
		return err
	}
	defer func() { _ = reader.Close() }() // The file was only read.
	if reader.HashBytes() == 0 {
		return fmt.Errorf("%s has no hashes to count, because its format is %s; give a trace in FIU's format", s.path, reader.Format())
	}
	s.trace = findings.Trace{Format: string(reader.Format()), HashBytes: reader.HashBytes()}
	records := s.store.Buffer(0)
	var request trace.Request
	for ctx.Err() == nil && records.Err() == nil {
		err := reader.Next(&request)
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return err
		}
		s.add(&request, records)
	}
	s.warnings = reader.Warnings()
	return records.Err()
}

func (s *traceScan) add(request *trace.Request, records *extsort.Buffer) {
	s.trace.Requests++
	s.trace.Devices = max(s.trace.Devices, request.Device+1)
	if request.Kind != trace.Write {
		return
	}
	s.trace.Writes++
	s.bytesWritten.Add(uint64(request.Length))
	tag := count.NewTag(0, count.NoExtension, 0).WithChunker(0)
	for _, hash := range request.Hashes {
		if hash == trace.ZeroHash {
			s.zeroBytes += uint64(s.trace.HashBytes)
		}
		records.Add(extsort.NewRecord(chunk.Fingerprint{Hi: uint64(hash)}, s.trace.HashBytes, tag, 1))
	}
}

// count completes the result from what was read.
func (s *traceScan) count(ctx context.Context) error {
	result := s.result
	result.Trace = new(s.trace)
	result.Totals.Files = 1
	result.Totals.ZeroBytes = s.zeroBytes
	result.Inputs[0].Bytes = result.Totals.Bytes
	result.Warnings = append(result.Warnings, s.warnings...)
	header := &index.Header{Chunkers: []index.Chunker{{
		Spec:   chunk.Spec{Kind: chunk.Fixed, Size: s.trace.HashBytes},
		Chunks: result.Totals.Bytes / uint64(s.trace.HashBytes),
	}}}
	_, err := count.Records(ctx, s.store.Drain, header, s.options, result)
	result.SpilledBytes = s.store.SpilledBytes()
	return err
}
