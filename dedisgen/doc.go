// Package dedisgen learns what a data set looks like, and makes data like it.
//
// [Scan] counts the duplicates in real data exactly, with any number of chunkers in one read:
//
//	options := dedisgen.DefaultOptions()
//	result, err := dedisgen.Scan(ctx, []string{"/home"}, options)
//	...
//	dist := result.Chunkers[0].Distribution
//
// A scan can save an index of its fingerprints, and [Merge] counts the indexes of many scans
// together. [ScanTrace] counts the hashes of a block trace. [Characterise] learns how the data compresses:
//
//	found, err := dedisgen.Characterise(ctx, []string{"/home"}, dedisgen.DefaultProfileOptions())
//	...
//	model := payload.Mimic(found.Profile)
//
// [Generate] makes any amount of data with those duplicates and that compressibility:
//
//	data, err := dedisgen.Generate(dedisgen.Content{Dist: dist, Model: model, Seed: 7}, 1<<30, 0)
//	...
//	_, err = data.WriteTo(file)
//
// Those hold at one unit. [LearnTwin] learns both at every unit, for the field Twin of [Content].
//
// # Terms
//
// A chunker is a way to cut files into chunks; see package [dedisbench/dedisgen/chunk]. Chunks
// with equal bytes have the same content. A chunk whose content occurs once is unique. Of a
// content that occurs several times, one chunk is distinct and the others are copies.
//
// # Listing the fields of a type
//
// Most types here are aliases of types in inner packages, so that each is declared only once.
// "go doc" does not look through an alias. To list the fields and methods, ask it for the inner
// type that the alias names:
//
//	go doc dedisbench/dedisgen/internal/findings Result
//	go doc dedisbench/dedisgen/internal/scan Options
//
// # Where the work is done
//
// This package only names what users see. Each job has a package under dedisgen/internal,
// and each of those imports only packages below it in this list:
//
//	ranks      divides a scan among several hosts
//	learn      makes a twin from one scan
//	profile    samples chunks, and learns how they compress
//	scan       walks the inputs, and reads, cuts and fingerprints their data
//	count      turns sorted fingerprints into savings, and merges indexes
//	index      reads and writes the index file
//	extsort    sorts fingerprints in bounded memory
//	fit        fits a profile to the sampled chunks
//	generate   makes synthetic data
//	findings   declares the results, and writes them as JSON, as text or as a page
package dedisgen
