package dedisgen

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"syscall"

	"dedisbench/dedisgen/internal/runs"
)

// Merge counts the duplicates of several saved indexes together, in one pass and in
// about 100 KiB of memory for each. Each index is one input of the result.
//
// An error means that an index was refused. Otherwise there is a result, whose
// status says whether it is complete.
func Merge(ctx context.Context, paths []string, output Output) (*Result, error) {
	if len(paths) == 0 {
		return nil, errors.New("there is nothing to merge; give the indexes that \"dedisgen scan --index\" saved")
	}
	if err := output.validate(len(paths)); err != nil {
		return nil, err
	}
	result := newResult(paths)
	names := map[[2]uint64]string{}
	var head *indexHead
	var readers []*indexReader
	var sources []runs.Source
	for i, path := range paths {
		file, err := os.Open(path)
		if err != nil {
			return nil, fmt.Errorf("%w; check the path, and the limit on open files", err)
		}
		defer file.Close()
		var stat syscall.Stat_t
		if syscall.Fstat(int(file.Fd()), &stat) == nil && names[[2]uint64{stat.Dev, stat.Ino}] != "" {
			return nil, fmt.Errorf("%s is %s again, and would count twice; give it once", path, names[[2]uint64{stat.Dev, stat.Ino}])
		}
		names[[2]uint64{stat.Dev, stat.Ino}] = path
		reader, err := newIndexReader(file, path, i)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			head = &indexHead{tail: reader.head.tail, saltCheck: reader.head.saltCheck, chunkers: slices.Clone(reader.head.chunkers), totals: reader.head.totals}
		} else if err := head.add(&reader.head); err != nil {
			return nil, fmt.Errorf("%s and %s cannot be merged: %w; scan both with the same --chunk, --tail and --salt", paths[0], path, err)
		}
		result.Inputs[i].Bytes = reader.head.totals.Bytes
		readers = append(readers, reader)
		sources = append(sources, reader.batch)
	}
	if head.blocks() == 0 && head.totals.Problems() == 0 {
		return nil, noDataError(head)
	}
	result.Tail = head.tail
	result.Totals = head.totals
	_, err := count(ctx, result, head, output, func(ctx context.Context, emit func(*runs.Record) error) error {
		return runs.Merge(ctx, sources, emit)
	})
	for _, reader := range readers {
		if reader.Err() != nil {
			return nil, reader.Err()
		}
	}
	result.finish(err)
	return result, nil
}

func (h *indexHead) add(other *indexHead) error {
	switch {
	case h.chunkerList() != other.chunkerList():
		return fmt.Errorf("their chunkers are %s and %s", h.chunkerList(), other.chunkerList())
	case h.tail != other.tail:
		return fmt.Errorf("their --tail is %s and %s", h.tail, other.tail)
	case h.saltCheck != other.saltCheck:
		return errors.New("their salts differ")
	}
	h.totals.add(&other.totals)
	h.addChunks(other.chunkers)
	return nil
}

func (h *indexHead) chunkerList() string {
	var names []string
	for _, chunker := range h.chunkers {
		names = append(names, chunker.spec.String())
	}
	return strings.Join(names, ",")
}
