// A table of 48 MiB on huge pages, of which a few lines in each huge page take nine in ten of the reads.
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>

enum { huge_page = 2 << 20, huge_pages = 24, hot_parts = 16, page = 4096 };

int main(int argc, char** argv) {
  const long reads = argc > 1 ? strtol(argv[1], NULL, 10) : 1000000;
  const size_t bytes = (size_t)huge_pages * huge_page;
  char* table = aligned_alloc(huge_page, bytes);
  madvise(table, bytes, MADV_HUGEPAGE);
  for (size_t at = 0; at < bytes; at += page) table[at] = 1;

  // The hot lines are each the first of a page, so they share a few sets of the caches and always miss.
  uint64_t state = 1;
  for (long i = 0; i < reads; ++i) {
    const uint64_t draw = state >> 24;
    const uint64_t part = draw % 10 == 0 ? draw / 1024 % 512 : draw / 1024 % hot_parts * 32;
    const char value = table[(draw >> 20) % huge_pages * huge_page + part * page];
    state = state * 6364136223846793005U + 1442695040888963407U + (uint64_t)value;
  }
  printf("%d\n", (int)(state >> 63));
  free(table);
  return 0;
}
