// Compresses a file in units with the system's own codecs.
//
//	judge FILE UNIT ROUNDS CODEC...
//
// A UNIT of 0 means that each unit follows its own length, as a native size_t.
// For each codec it prints its name, the bytes stored, and the seconds that
// compressing and expanding took: for each unit, the best of the rounds.
#include <bzlib.h>
#include <fcntl.h>
#include <lz4.h>
#include <lzma.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>
#include <zlib.h>
#include <zstd.h>

static double now(void) {
	struct timespec t;
	clock_gettime(CLOCK_MONOTONIC, &t);
	return t.tv_sec + t.tv_nsec / 1e9;
}

// Both return the length of their output, or 0.
static size_t pack(const char *codec, ZSTD_CCtx *zstd, char *in, size_t n, char *out, size_t room) {
	size_t used = 0;
	unsigned narrow = room;
	if (!strcmp(codec, "lz4")) return LZ4_compress_default(in, out, n, room);
	if (!strcmp(codec, "zstd-3")) return ZSTD_compressCCtx(zstd, out, room, in, n, 3);
	if (!strcmp(codec, "bzip2")) return BZ2_bzBuffToBuffCompress(out, &narrow, in, n, 9, 0, 0) ? 0 : narrow;
	if (!strcmp(codec, "xz")) return lzma_easy_buffer_encode(6, LZMA_CHECK_NONE, NULL, (void *)in, n, (void *)out, &used, room) ? 0 : used;
	return compress2((void *)out, &room, (void *)in, n, atoi(codec + strlen("zlib-"))) ? 0 : room;
}

static size_t expand(const char *codec, ZSTD_DCtx *zstd, char *in, size_t n, char *out, size_t room) {
	size_t taken = 0, used = 0;
	unsigned narrow = room;
	uint64_t memory = UINT64_MAX;
	if (!strcmp(codec, "lz4")) return LZ4_decompress_safe(in, out, n, room);
	if (!strcmp(codec, "zstd-3")) return ZSTD_decompressDCtx(zstd, out, room, in, n);
	if (!strcmp(codec, "bzip2")) return BZ2_bzBuffToBuffDecompress(out, &narrow, in, n, 0, 0) ? 0 : narrow;
	if (!strcmp(codec, "xz")) return lzma_stream_buffer_decode(&memory, 0, NULL, (void *)in, &taken, n, (void *)out, &used, room) ? 0 : used;
	return uncompress((void *)out, &room, (void *)in, n) ? 0 : room;
}

// next_unit returns the length of the unit at *at, and moves *at past any length before it.
static size_t next_unit(char *data, size_t size, size_t unit, size_t *at) {
	if (unit) return size - *at < unit ? size - *at : unit;
	memcpy(&unit, data + *at, sizeof unit);
	*at += sizeof unit;
	return unit;
}

int main(int argc, char **argv) {
	int fd = open(argv[1], O_RDONLY), rounds = atoi(argv[3]);
	size_t size = lseek(fd, 0, SEEK_END), unit = atol(argv[2]), room = 0, units = 0;
	char *data = mmap(NULL, size, PROT_READ, MAP_PRIVATE | MAP_POPULATE, fd, 0);
	if (data == MAP_FAILED) return perror(argv[1]), 1;
	for (size_t at = 0; at < size; units++) {
		size_t n = next_unit(data, size, unit, &at);
		if (room < 2 * n + 1024) room = 2 * n + 1024;
		at += n;
	}
	char *packed = malloc(room), *plain = malloc(room);
	double (*best)[2] = malloc(units * sizeof *best);
	ZSTD_CCtx *packer = ZSTD_createCCtx();
	ZSTD_DCtx *expander = ZSTD_createDCtx();

	for (int arg = 4; arg < argc; arg++) {
		size_t stored = 0, at = 0;
		double total[2] = {0};
		// Repeating one unit at once would train the branch predictor on it.
		for (size_t step = 0; step < rounds * units; step++) {
			size_t i = step % units;
			if (i == 0) at = 0;
			size_t n = next_unit(data, size, unit, &at);
			double began = now();
			size_t length = pack(argv[arg], packer, data + at, n, packed, room);
			double between = now();
			if (expand(argv[arg], expander, packed, length, plain, room) != n) return fprintf(stderr, "%s failed\n", argv[arg]), 1;
			double took[2] = {between - began, now() - between};
			for (int way = 0; way < 2; way++) {
				if (step < units || took[way] < best[i][way]) best[i][way] = took[way];
				if (step >= (rounds - 1) * units) total[way] += best[i][way];
			}
			if (step < units) stored += length;
			at += n;
		}
		printf("%s %zu %f %f\n", argv[arg], stored, total[0], total[1]);
	}
}
