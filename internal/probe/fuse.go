package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

func lessFS(_ context.Context, t *Target) (System, error) {
	if t.Mount.Type != "fuse.lessfs" {
		return System{}, nil
	}
	s := System{Name: "LessFS", Dedups: true, Compresses: true, Caches: true, CountsOverwritten: true, Daemon: "lessfs", SetUnit: "make the file system with a BLKSIZE of %s"}
	if match := regexp.MustCompile(`max_read=(\d+)`).FindStringSubmatch(t.Mount.Options); match != nil {
		s.Unit, _ = strconv.ParseInt(match[1], 10, 64)
	}
	s.Read = func(context.Context) (Reading, error) {
		text, err := os.ReadFile(filepath.Join(t.Mount.Point, ".lessfs", "lessfs_stats"))
		if err != nil {
			return Reading{}, err
		}
		return parseLessFS(string(text))
	}
	return s, nil
}

// parseLessFS leaves the sizes of the files aside, as they include their holes.
func parseLessFS(text string) (Reading, error) {
	header, rows, _ := strings.Cut(text, "\n")
	column := slices.Index(strings.Fields(header), "COMPRESSED_SIZE")
	if column < 0 {
		return Reading{}, errors.New("lessfs_stats has no column COMPRESSED_SIZE")
	}
	stored := new(Amount)
	for line := range strings.Lines(rows) {
		if cells := strings.Fields(line); len(cells) > column {
			bytes, _ := strconv.ParseUint(cells[column], 10, 64) // A name may have gone on in this line.
			stored.Bytes += float64(bytes)
		}
	}
	return Reading{Physical: stored}, nil
}

func sdfs(_ context.Context, t *Target) (System, error) {
	match := regexp.MustCompile(`^sdfs:.*:(\d+)$`).FindStringSubmatch(t.Mount.Source)
	if match == nil {
		return System{}, nil
	}
	return System{Name: "Opendedup SDFS", Dedups: true, Compresses: true, Caches: true, Daemon: "fuse.SDFS.MountSDFS", Read: func(ctx context.Context) (Reading, error) {
		text, err := t.Run(ctx, "sdfscli", "--volume-info", "--port", match[1])
		values := labelled(text)
		r := Reading{
			Logical:      firstOf(values, "volume current logical size", "volume current size"),
			Deduplicated: firstOf(values, "unique blocks stored", "volume unique data written"),
			Compressed:   firstOf(values, "unique blocks stored after compression"),
		}
		if r.Physical = cmp.Or(r.Compressed, r.Deduplicated); err == nil && r.Physical == nil {
			err = fmt.Errorf("sdfscli does not tell the unique blocks stored: %.80q", text)
		}
		return r, err
	}}, nil
}
