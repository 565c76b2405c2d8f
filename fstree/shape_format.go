package fstree

import (
	"io"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/envelope"
	"dedisbench/internal/walk"
)

// shapeFormat is drawn in the package comment.
func shapeFormat() envelope.Format {
	return envelope.Format{Kind: "shape", Version: 1, Maker: "dedisgen tree shape"}
}

// Write writes the shape.
func (s *Shape) Write(out io.Writer) error {
	w := envelope.NewWriter(out, shapeFormat())
	envelope.WriteList(w, s.cells, func(c shapeCell) {
		w.Uint(uint64(c.size))
		w.Uint(uint64(c.depth))
		w.Text(c.extension)
		w.Uint(c.files)
	})
	envelope.WriteList(w, s.dirs, w.Uint)
	envelope.WriteList(w, s.dist.Rows(), func(row contentdist.Row) {
		w.Uint(row.Duplicates)
		w.Uint(row.Contents)
	})
	return w.Close()
}

// ReadShape reads a shape. Errors begin with name.
func ReadShape(in io.Reader, name string) (*Shape, error) {
	const (
		maxCells = 1 << 24
		maxFiles = 1 << 38
	)
	r, err := envelope.NewReader(in, name, shapeFormat())
	if err != nil {
		return nil, err
	}
	s := new(Shape)
	s.cells = envelope.ReadList(r, maxCells, func() (cell shapeCell) {
		cell.size = sizeClass(r.UpTo(maxSizeClass))
		cell.depth = readDepth(r)
		cell.extension = readExtension(r)
		cell.files = r.UpTo(maxFiles)
		return cell
	})
	s.dirs = envelope.ReadList(r, maxDepth, func() uint64 { return r.UpTo(maxFiles) })
	rows := envelope.ReadList(r, maxCells, func() (row contentdist.Row) {
		row.Duplicates = r.Uint()
		row.Contents = r.Uint()
		return row
	})
	if len(rows) > 0 {
		s.dist, err = contentdist.New(rows)
	}
	hasData := slices.ContainsFunc(s.cells, func(cell shapeCell) bool { return cell.size > 0 && cell.files > 0 })
	if err != nil || !hasData {
		r.Fail("it describes no data")
	}
	return s, r.Close()
}

// readDepth reads the depth of a file, which is at least 1.
func readDepth(r *envelope.Reader) uint32 { return uint32(max(1, r.UpTo(maxDepth))) }

func readExtension(r *envelope.Reader) string {
	extension := r.Text(maxNameBytes)
	if extension != walk.Extension("name"+extension) {
		r.Fail("an extension is impossible")
		return ""
	}
	return extension
}
