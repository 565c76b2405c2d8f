package main

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"dedisbench/internal/testenv"
)

// fieldPaths lists the fields of a JSON value, as "jobs.write.iops".
func fieldPaths(prefix string, value json.RawMessage) []string {
	var paths []string
	var array []json.RawMessage
	if err := json.Unmarshal(value, &array); err == nil {
		for _, element := range array {
			paths = append(paths, fieldPaths(prefix, element)...)
		}
	}
	var object map[string]json.RawMessage
	if err := json.Unmarshal(value, &object); err == nil {
		for name, field := range object {
			paths = append(paths, prefix+name)
			paths = append(paths, fieldPaths(prefix+name+".", field)...)
		}
	}
	return paths
}

func TestExportHasOnlyFieldsOfFiosOwn(t *testing.T) {
	fromFio := testenv.Command(t, "fio", "--name=x", "--ioengine=null", "--rw=randrw", "--size=1m", "--bs=4k",
		"--iodepth=1", "--numjobs=1", "--lat_percentiles=1", "--clat_percentiles=1", "--output-format=json")
	dir := t.TempDir()
	result := resultIn(t, dir, 0, "run --engine null --rw mixed --access uniform --file-size 1m --fio-json fio.json")
	exported := textOf(t, dir+"/fio.json")

	known := fieldPaths("", []byte(fromFio))
	for _, path := range fieldPaths("", []byte(exported)) {
		if !slices.Contains(known, path) {
			t.Errorf("fio has no %s", path)
		}
	}
	write := result.Phases[0].Write
	testenv.WantText(t, exported,
		`"rw": "randrw"`,
		`"io_bytes": 524288`,
		fmt.Sprint(`"99.000000": `, write.Latency.P99),
		fmt.Sprint(`"bw": `, uint64(write.BytesPerSecond)/1024))
}
