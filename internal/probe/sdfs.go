package probe

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"time"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
	"dedisbench/internal/units"
)

// Up to 3.11 the JVM mounts a volume, with the source "sdfs:CONFIG:PORT". From 3.12 a program
// in Go does, with "sdfs://HOST:PORT" or "sdfss://HOST:PORT". Each has its own sdfscli.
const sdfsJavaSource = `^sdfs:([^/].*|/[^/].*):(\d+)$`

// sdfsDaemon is a word of the command line of each volume's JVM.
const sdfsDaemon = "fuse.SDFS.MountSDFS"

var errOtherClient = errors.New("sdfscli does not tell the size of the unique chunks; it may be of another release than the volume")

// sdfsConfig holds the attributes of a volume's configuration, by "element.attribute". Some
// are keys and passwords, so only chosen ones may reach a result.
type sdfsConfig map[string]string

func (s *survey) addSDFS(ctx context.Context, layer stack.Layer) *System {
	system := &System{Traits: Traits{Name: "Opendedup SDFS", CountsOverwritten: true}, Caches: true, SettlesOnClose: true, Daemons: []string{sdfsDaemon}}
	var config sdfsConfig
	var ask func(context.Context) (Reading, error)
	if source := regexp.MustCompile(sdfsJavaSource).FindStringSubmatch(layer.Name); source != nil {
		config = s.readSDFSConfig(source[1])
		ask = func(ctx context.Context) (Reading, error) { return s.askJavaClient(ctx, source[2]) }
	} else {
		address, err := url.Parse(layer.Name)
		if err != nil {
			address = new(url.URL)
		}
		isLocal := slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, address.Hostname())
		if isLocal {
			config = s.findSDFSConfig(address.Port())
		}
		system.Daemons = append(system.Daemons, "mount.sdfs")
		ask = func(ctx context.Context) (Reading, error) { return s.askGoClient(ctx, layer.Name, isLocal) }
	}
	err := config.describe(system, &layer)
	layer.MemoryBytes = s.sdfsHeapLimit()
	s.layers = append(s.layers, layer)
	s.found(system, err)

	stores := config.stores()
	for _, store := range stores {
		s.addPlace(ctx, store)
	}
	read := func(ctx context.Context) (Reading, error) {
		reading, err := ask(ctx)
		if err == nil {
			reading.Physical, err = s.usageOf(stores)
		}
		return reading, err
	}
	// It counts an archive of chunks when it seals it, a moment after its file was closed.
	wait := func(context.Context) (int64, error) {
		s.host.Sleep(300 * time.Millisecond)
		return 0, nil
	}
	system.Read = settler{sync: wait, read: read, repeats: 1}.settle
	return system
}

func (s *survey) readSDFSConfig(path string) sdfsConfig {
	config := sdfsConfig{}
	decoder := xml.NewDecoder(strings.NewReader(s.attribute(path)))
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		if element, ok := token.(xml.StartElement); ok {
			for _, attribute := range element.Attr {
				config[element.Name.Local+"."+attribute.Name.Local] = attribute.Value
			}
		}
	}
	return config
}

// findSDFSConfig returns that of the volume on a port. Volumes that never run together may
// name the same port, and then the daemon's command line decides.
func (s *survey) findSDFSConfig(port string) sdfsConfig {
	var candidates []sdfsConfig
	for _, path := range s.host.Glob("/etc/sdfs/*-volume-cfg.xml") {
		if config := s.readSDFSConfig(path); config["sdfscli.port"] == port {
			candidates = append(candidates, config)
		}
	}
	if len(candidates) > 1 {
		running := strings.Split(strings.Join(s.host.CommandLines(sdfsDaemon), ""), "\x00")
		candidates = slices.DeleteFunc(candidates, func(c sdfsConfig) bool { return !slices.Contains(running, c["volume.name"]) })
	}
	if len(candidates) != 1 {
		return nil
	}
	return candidates[0]
}

// sdfsHeapLimit returns the JVM's -Xmx. It is 0 if several volumes run with different ones.
func (s *survey) sdfsHeapLimit() (bytes int64) {
	for _, match := range regexp.MustCompile(`\x00-Xmx(\w+)`).FindAllStringSubmatch(strings.Join(s.host.CommandLines(sdfsDaemon), ""), -1) {
		limit, err := parseAmount(match[1])
		if err != nil || bytes != 0 && bytes != int64(limit.Bytes) {
			return 0
		}
		bytes = int64(limit.Bytes)
	}
	return bytes
}

func (c sdfsConfig) describe(system *System, layer *stack.Layer) error {
	const defaultLeastKiB, defaultMostKiB = 4, 32
	page := number(c["io.chunk-size"]) << 10
	if page <= 0 {
		return errors.New("its configuration is not among those in /etc/sdfs")
	}
	scheme := packing.Scheme{
		Family: packing.SDFS, UnitBytes: page, Dedups: true, LeastChunk: page, MostChunk: page,
	}
	if strings.HasPrefix(strings.ToUpper(c["io.hash-type"]), "VARIABLE") {
		scheme.LeastChunk = max(1, cmp.Or(number(c["io.min-variable-segment-size"]), defaultLeastKiB)) << 10
		scheme.MostChunk = min(page, max(1, cmp.Or(number(c["io.max-variable-segment-size"]), defaultMostKiB))<<10)
		layer.Chunker = fmt.Sprintf("Rabin chunks of %s to %s", units.FormatSize(scheme.LeastChunk), units.FormatSize(scheme.MostChunk))
	}
	layer.Codec = stack.Off
	if c["local-chunkstore.compress"] == "true" {
		scheme.Codec, layer.Codec = packing.LZ4, "lz4"
	}
	system.Scheme = scheme
	system.remedies.compressionOff = "compression is off in SDFS; make the volume with --chunk-store-compress true"
	system.remedies.uncompressed = "lz4 finds nothing to shrink; use --compress or --mimic"
	layer.Version = c["subsystem-config.version"]
	layer.UnitBytes = page
	layer.Dedup = c["io.hash-type"]
	layer.Settings = pick(c, "io.safe-sync", "io.safe-close", "io.write-threads", "io.max-file-write-buffers", "io.variable-window-size", "io.claim-hash-schedule",
		"volume.compress-metadata", "local-chunkstore.chunkstore-class", "local-chunkstore.hashdb-class", "local-chunkstore.encrypt",
		"extended-config.block-size", "extended-config.local-cache-size")
	return nil
}

// stores returns the folders of its chunks, its index and its files' maps. With chunks in a
// cloud there are none, as those would be only a cache.
func (c sdfsConfig) stores() []string {
	if !strings.HasSuffix(c["local-chunkstore.chunkstore-class"], "FileChunkStore") {
		return nil
	}
	return outermost(slices.Collect(maps.Values(pick(c, "local-chunkstore.chunk-store", "local-chunkstore.hash-db-store", "locations.dedup-db-store"))))
}

// askJavaClient leaves the logical size aside, as askGoClient does: it is the length of the
// files, holes included.
func (s *survey) askJavaClient(ctx context.Context, port string) (Reading, error) {
	text, err := s.host.Run(ctx, "sdfscli", "--volume-info", "--port", port)
	if err != nil {
		return Reading{}, err
	}
	values := labelled(text)
	distinct := firstOf(values, "unique blocks stored", "volume unique data written")
	compressed := firstOf(values, "unique blocks stored after compression")
	if distinct == nil {
		return Reading{}, errOtherClient
	}
	return Reading{Data: cmp.Or(compressed, distinct), Dedup: []Saving{{To: distinct}}, Compression: []Saving{{From: distinct, To: compressed}}}, nil
}

// askGoClient goes by the duplicates, as these releases give the compressed size for the
// uncompressed one too.
func (s *survey) askGoClient(ctx context.Context, address string, isLocal bool) (Reading, error) {
	words := []string{"sdfscli", "config", "-volume", "-address", address}
	if isLocal && strings.HasPrefix(address, "sdfss:") {
		words = append(words, "-trust-all") // A volume signs its own certificate.
	}
	text, err := s.host.Run(ctx, words...)
	if err != nil {
		return Reading{}, err
	}
	values := labelled(regexp.MustCompile(`(?m)^\|(.*)\|(.*)\|$`).ReplaceAllString(text, "$1:$2"))
	duplicates := firstOf(values, "duplicate bytes")
	compressed := firstOf(values, "compressed bytes")
	if duplicates == nil || compressed == nil {
		return Reading{}, errOtherClient
	}
	return Reading{Data: compressed, Dedup: []Saving{{Removed: duplicates}}, Compression: []Saving{{To: compressed}}}, nil
}
