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

// sdfs is Opendedup SDFS, a FUSE file system whose daemon runs in a JVM.
//
// Up to 3.11 the JVM mounts a volume, with the source "sdfs:CONFIG:PORT". From 3.12 a program
// in Go does, with "sdfs://HOST:PORT" or "sdfss://HOST:PORT". Each has its own sdfscli.
type sdfs struct{}

// sdfsJavaSource matches the source of a mount up to 3.11.
const sdfsJavaSource = `^sdfs:([^/].*|/[^/].*):(\d+)$`

// sdfsDaemon is a word of the command line of each volume's JVM.
const sdfsDaemon = "fuse.SDFS.MountSDFS"

var errOtherClient = errors.New("sdfscli does not tell the size of the unique chunks; it may be of another release than the volume")

func (sdfs) recognises(c *candidate) bool { return c.place.Mount.IsSDFS() }

func (sdfs) add(ctx context.Context, s *survey, c *candidate) *System {
	system := &System{
		Traits:         Traits{Name: "Opendedup SDFS", CountsOverwritten: true},
		Caches:         true,
		SettlesOnClose: true,
		Daemons:        []string{sdfsDaemon},
	}
	volume := &sdfsVolume{survey: s, source: c.place.Mount.Source}
	volume.identify()
	if volume.hasGoClient {
		system.Daemons = append(system.Daemons, "mount.sdfs")
	}
	layer := c.layer
	err := volume.config.describe(system, &layer)
	layer.MemoryBytes = volume.heapLimit()
	system.Read = settler{sync: volume.awaitSealing, read: volume.read, repeats: 1}.settle

	s.addLayer(layer)
	s.offerInlineDedup(system, err)
	for _, store := range volume.config.stores() {
		s.addPlace(ctx, store)
	}
	return system
}

// sdfsVolume is one mounted volume of SDFS.
type sdfsVolume struct {
	*survey
	// source is the mount's source, as the table of mounts names it.
	source string
	// port is where its daemon answers sdfscli.
	port string
	// hasGoClient is true from 3.12 on. isLocal then means that its daemon runs on this host.
	hasGoClient bool
	isLocal     bool
	// config is empty if the configuration file was not found.
	config sdfsConfig
}

// identify fills in all that follows from the source of the mount.
func (v *sdfsVolume) identify() {
	if match := regexp.MustCompile(sdfsJavaSource).FindStringSubmatch(v.source); match != nil {
		v.config = parseSDFSConfig(v.readText(match[1]))
		v.port = match[2]
		return
	}
	v.hasGoClient = true
	address, err := url.Parse(v.source)
	if err != nil {
		return
	}
	v.port = address.Port()
	v.isLocal = slices.Contains([]string{"localhost", "127.0.0.1", "::1"}, address.Hostname())
	if v.isLocal {
		v.config = v.findConfigByPort()
	}
}

// findConfigByPort returns nil unless exactly one file fits. Volumes that never run together may
// name the same port, and then the daemon's command line decides.
func (v *sdfsVolume) findConfigByPort() sdfsConfig {
	var configs []sdfsConfig
	for _, path := range v.host.Glob("/etc/sdfs/*-volume-cfg.xml") {
		config := parseSDFSConfig(v.readText(path))
		if config["sdfscli.port"] == v.port {
			configs = append(configs, config)
		}
	}
	if len(configs) > 1 {
		words := strings.Split(v.daemonCommandLines(), "\x00")
		isStopped := func(config sdfsConfig) bool { return !slices.Contains(words, config["volume.name"]) }
		configs = slices.DeleteFunc(configs, isStopped)
	}
	if len(configs) != 1 {
		return nil
	}
	return configs[0]
}

// daemonCommandLines returns the words of all volumes' JVMs. A zero byte ends each word.
func (v *sdfsVolume) daemonCommandLines() string {
	return strings.Join(v.host.CommandLines(sdfsDaemon), "")
}

// heapLimit returns the JVM's -Xmx in bytes. It is 0 if several volumes run with different ones.
func (v *sdfsVolume) heapLimit() int64 {
	var bytes int64
	option := regexp.MustCompile(`\x00-Xmx(\w+)`)
	for _, match := range option.FindAllStringSubmatch(v.daemonCommandLines(), -1) {
		limit, err := parseAmount(match[1])
		if err != nil {
			return 0
		}
		if bytes != 0 && bytes != int64(limit.Bytes) {
			return 0
		}
		bytes = int64(limit.Bytes)
	}
	return bytes
}

// sdfsConfig holds the attributes of a volume's configuration, by "element.attribute". Some
// are keys and passwords, so only chosen ones may reach a result.
type sdfsConfig map[string]string

// parseSDFSConfig reads XML up to its end or its first fault.
func parseSDFSConfig(text string) sdfsConfig {
	config := sdfsConfig{}
	decoder := xml.NewDecoder(strings.NewReader(text))
	for {
		token, err := decoder.Token()
		if err != nil {
			return config
		}
		if element, ok := token.(xml.StartElement); ok {
			for _, attribute := range element.Attr {
				config[element.Name.Local+"."+attribute.Name.Local] = attribute.Value
			}
		}
	}
}

func (c sdfsConfig) describe(system *System, layer *stack.Layer) error {
	pageBytes := number(c["io.chunk-size"]) << 10
	if pageBytes <= 0 {
		return errors.New("its configuration is not among those in /etc/sdfs")
	}
	scheme := packing.Scheme{
		Family:     packing.SDFS,
		UnitBytes:  pageBytes,
		Dedups:     true,
		LeastChunk: pageBytes,
		MostChunk:  pageBytes,
	}
	if strings.HasPrefix(strings.ToUpper(c["io.hash-type"]), "VARIABLE") {
		scheme.LeastChunk = c.chunkBytes("io.min-variable-segment-size", 4)
		scheme.MostChunk = min(pageBytes, c.chunkBytes("io.max-variable-segment-size", 32))
		layer.Chunker = fmt.Sprintf("Rabin chunks of %s to %s",
			units.FormatSize(scheme.LeastChunk), units.FormatSize(scheme.MostChunk))
	}
	layer.Codec = stack.Off
	if c["local-chunkstore.compress"] == "true" {
		scheme.Codec = packing.LZ4
		layer.Codec = "lz4"
	}
	system.Scheme = scheme
	system.pitfalls = pitfalls{
		unfilledUnits:  "pages of " + units.FormatSize(pageBytes) + ", which it cuts by content, so it will miss many of the copies, or all",
		compressionOff: "compression is off in SDFS; make the volume with --chunk-store-compress true",
		incompressible: "lz4 finds nothing to shrink; use --compress or --mimic",
	}
	layer.Version = c["subsystem-config.version"]
	layer.UnitBytes = pageBytes
	layer.Dedup = c["io.hash-type"]
	layer.Settings = pick(c, "io.safe-sync", "io.safe-close", "io.write-threads", "io.max-file-write-buffers",
		"io.variable-window-size", "io.claim-hash-schedule", "volume.compress-metadata",
		"local-chunkstore.chunkstore-class", "local-chunkstore.hashdb-class", "local-chunkstore.encrypt",
		"extended-config.block-size", "extended-config.local-cache-size")
	return nil
}

// chunkBytes returns a bound on the size of chunks, which the configuration gives in KiB.
func (c sdfsConfig) chunkBytes(name string, defaultKiB int64) int64 {
	kibibytes := cmp.Or(number(c[name]), defaultKiB)
	return max(1, kibibytes) << 10
}

// stores returns the folders of its chunks, its index and its files' maps. With chunks in a
// cloud it returns none, as those folders would be only a cache.
func (c sdfsConfig) stores() []string {
	if !strings.HasSuffix(c["local-chunkstore.chunkstore-class"], "FileChunkStore") {
		return nil
	}
	folders := pick(c, "local-chunkstore.chunk-store", "local-chunkstore.hash-db-store", "locations.dedup-db-store")
	return outermost(slices.Collect(maps.Values(folders)))
}

// awaitSealing stands in for a sync. SDFS counts an archive of chunks when it seals it, which is
// a moment after its file was closed.
func (v *sdfsVolume) awaitSealing(context.Context) (backlog int64, err error) {
	v.host.Sleep(300 * time.Millisecond)
	return 0, nil
}

// read gives no logical size: both clients tell only the length of the files, holes included.
func (v *sdfsVolume) read(ctx context.Context) (Reading, error) {
	ask := v.askJavaClient
	if v.hasGoClient {
		ask = v.askGoClient
	}
	reading, err := ask(ctx)
	if err != nil {
		return Reading{}, err
	}
	reading.Physical, err = v.usageOf(v.config.stores())
	return reading, err
}

func (v *sdfsVolume) askJavaClient(ctx context.Context) (Reading, error) {
	text, err := v.host.Run(ctx, "sdfscli", "--volume-info", "--port", v.port)
	if err != nil {
		return Reading{}, err
	}
	values := parseLabelled(text)
	distinct := firstAmount(values, "unique blocks stored", "volume unique data written")
	compressed := firstAmount(values, "unique blocks stored after compression")
	if distinct == nil {
		return Reading{}, errOtherClient
	}
	return Reading{
		Data:        cmp.Or(compressed, distinct),
		Dedup:       []Saving{{To: distinct}},
		Compression: []Saving{{From: distinct, To: compressed}},
	}, nil
}

// askGoClient goes by the duplicates, as these releases give the compressed size for the
// uncompressed one too.
func (v *sdfsVolume) askGoClient(ctx context.Context) (Reading, error) {
	words := []string{"sdfscli", "config", "-volume", "-address", v.source}
	if v.isLocal && strings.HasPrefix(v.source, "sdfss:") {
		words = append(words, "-trust-all") // A volume signs its own certificate.
	}
	text, err := v.host.Run(ctx, words...)
	if err != nil {
		return Reading{}, err
	}
	// It prints a table with rows of "| label | value |".
	row := regexp.MustCompile(`(?m)^\|(.*)\|(.*)\|$`)
	values := parseLabelled(row.ReplaceAllString(text, "$1:$2"))
	duplicates := firstAmount(values, "duplicate bytes")
	compressed := firstAmount(values, "compressed bytes")
	if duplicates == nil || compressed == nil {
		return Reading{}, errOtherClient
	}
	return Reading{
		Data:        compressed,
		Dedup:       []Saving{{Removed: duplicates}},
		Compression: []Saving{{To: compressed}},
	}, nil
}
